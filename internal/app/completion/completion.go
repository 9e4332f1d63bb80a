// Package completion writes the scripts with which shells complete deblur's command line.
package completion

import (
	"embed"
	"io"
	"strings"
	"text/template"

	"github.com/deblur/deblur/internal/spelling"
)

// A Command is what a shell needs to know of one.
type Command struct {
	Name, Usage string
	Flags       []Flag
	Arguments   Offer
}

// A Flag is named without its dashes.
type Flag struct {
	Name, Usage string
	Value       *Offer // nil for a switch
}

// An Offer is what may come at some place.
type Offer struct {
	// Words need no quoting. One that ends in a colon is the start of a value.
	Words          []string
	Files, Folders bool
}

// A Shell is one of Shells.
type Shell string

// Shells returns the names of the shells that have a script.
func Shells() []string { return []string{"bash", "zsh", "fish"} }

// ParseShell returns the named shell.
func ParseShell(name string) (Shell, error) {
	i, err := spelling.Index("shell", name, Shells())
	return Shell(Shells()[i]), err
}

//go:embed templates
var templates embed.FS

// Write writes the script for s.
func (s Shell) Write(w io.Writer, commands []Command) error {
	script, err := template.New(string(s)+".tmpl").Funcs(template.FuncMap{
		"join": func(words []string) string { return strings.Join(words, " ") },
		// These escape text for a place between single quotes.
		"zsh":  strings.NewReplacer(`'`, `'\''`, `[`, `\[`, `]`, `\]`, `:`, `\:`).Replace,
		"fish": strings.NewReplacer(`'`, `\'`, `\`, `\\`).Replace,
	}).ParseFS(templates, "templates/"+string(s)+".tmpl")
	if err != nil {
		return err
	}
	return script.Execute(w, commands)
}
