package codec

import "testing"

func TestMentions(t *testing.T) {
	names := NewNames([]string{"Sophie Germain", "Ada", "Émilie du Châtelet", "Carl Jacobi", "関孝和", "Emmy Noether"}, []string{"Ada Lovelace", "Carl Gauss", "Emmy Noether"})
	for text, want := range map[string]bool{
		"People|SOPHIE GERMAIN": true, "sophie-germain.jpg": true, "Sophie and Carl": true, "Ada": true, "E\u0301milie at home": true, "これは関孝和です": true, "Carl Jacobi": true,
		"philosophie": false, "Sophie Kowalevski": false, "Canada": false, "Ada Lovelace": false, "Carl": false, "Emmy Noether": false, "": false,
	} {
		if got := names.In(text); got != want {
			t.Errorf("%q: got %t", text, got)
		}
	}
	for _, data := range []string{"\xc9milie", "A\x00d\x00a\x00", "UNICODE\x00\x00A\x00d\x00a"} {
		if !names.InBytes([]byte(data)) {
			t.Errorf("%q was missed", data)
		}
	}
}
