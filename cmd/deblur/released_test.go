package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/urfave/cli/v2"
)

// Scripts rely on these flags, and on whether each takes a value.
func TestReleasedFlagsRemain(t *testing.T) {
	list, err := os.ReadFile("../../testdata/released/flags.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		command, err := findCommand(newApp(), words[0])
		if err != nil {
			t.Fatal(err)
		}
		for _, word := range words[1:] {
			name, takesValue := strings.CutSuffix(word, "=")
			flag, err := findFlag(command, name)
			if err != nil {
				t.Error(err)
			} else if flag.(cli.DocGenerationFlag).TakesValue() != takesValue {
				t.Errorf("%s --%s has changed its form", command.Name, name)
			}
		}
	}
}

// keys PATH... checks that the JSON on standard output has keys such as
// before.psnr. In an array, any element may have them.
func keys(ts *testscript.TestScript, _ bool, paths []string) {
	found := map[string]bool{}
	var collect func(prefix string, value json.RawMessage)
	collect = func(prefix string, value json.RawMessage) {
		var array []json.RawMessage
		if json.Unmarshal(value, &array) == nil {
			for _, element := range array {
				collect(prefix, element)
			}
		}
		var object map[string]json.RawMessage
		if json.Unmarshal(value, &object) == nil {
			for key, inner := range object {
				found[prefix+key] = true
				collect(prefix+key+".", inner)
			}
		}
	}
	collect("", json.RawMessage(ts.ReadFile("stdout")))
	for _, path := range paths {
		if !found[path] {
			ts.Fatalf("the key %s is missing", path)
		}
	}
}
