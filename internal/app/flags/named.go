package flags

// Named is a Source of flags by name, with the defaults of deblur restore where a zero value would not do.
type Named map[string][]string

var defaults = map[string]string{"psf": "auto", "beta": "mscg", "max-psf": "1025"}

func (n Named) IsSet(name string) bool           { return len(n[name]) > 0 }
func (n Named) StringSlice(name string) []string { return n[name] }
func (n Named) Bool(name string) bool            { return n.String(name) == "true" }

func (n Named) String(name string) string {
	if n.IsSet(name) {
		return n[name][0]
	}
	return defaults[name]
}
