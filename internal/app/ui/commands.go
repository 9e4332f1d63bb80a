package ui

import (
	"net/http"
	"regexp"
	"runtime"
	"strings"

	"github.com/deblur/deblur/restore"
)

// commands replies with the command lines that do what the page does.
func (s *Server) commands(w http.ResponseWriter, r *http.Request, p *picture) error {
	settings, err := s.settings(r.URL.Query())
	if err != nil {
		return err
	}
	// A place or a rank means nothing in another picture, so a folder gets the PSF itself.
	search, _ := settings.Options.Blur.(restore.Search)
	local := !search.Region.Empty() || search.Point != nil || search.Candidate > 1
	one, many := []string{"deblur", "restore"}, []string{"deblur", "batch"}
	if local {
		many = append(many, "--psf", asFile(p.psfName()))
	}
	for _, name := range flagNames {
		if !settings.flags.Has(name) {
			continue
		}
		one = append(one, "--"+name, settings.flags.Get(name))
		if !local || name != "psf" && name != "region" && name != "candidate" {
			many = append(many, "--"+name, settings.flags.Get(name))
		}
	}
	powerShell := runtime.GOOS == "windows"
	return reply(w, struct {
		Restore  string `json:"restore"`
		Batch    string `json:"batch"`
		NeedsPSF bool   `json:"needsPSF"`
	}{
		quoted(append(one, asFile(p.name), asFile(p.resultName())), powerShell),
		quoted(append(many, "photos", "restored"), powerShell), local,
	})
}

// asFile keeps a name from being taken for a flag.
func asFile(name string) string {
	if strings.HasPrefix(name, "-") && name != "-" {
		return "./" + name
	}
	return name
}

var (
	plainWord        = regexp.MustCompile(`^[\w./][\w./:+-]*$|^--[a-z]+$`)
	powerShellQuotes = regexp.MustCompile(`['‘’‚‛]`)
)

// quoted joins words so that a POSIX shell, or PowerShell, takes each as it is.
func quoted(words []string, powerShell bool) string {
	var line []string
	for _, word := range words {
		switch {
		case plainWord.MatchString(word):
		case powerShell:
			word = "'" + powerShellQuotes.ReplaceAllString(word, "$0$0") + "'"
		default:
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		line = append(line, word)
	}
	return strings.Join(line, " ")
}
