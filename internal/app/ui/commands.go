package ui

import (
	"net/http"
	"regexp"
	"runtime"
	"slices"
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
	var ofBlur, others []string
	for _, name := range flagNames {
		switch {
		case !settings.flags.Has(name):
		case name == "psf" || name == "region" || name == "candidate":
			ofBlur = append(ofBlur, "--"+name, settings.flags.Get(name))
		default:
			others = append(others, "--"+name, settings.flags.Get(name))
		}
	}
	if settings.flags.Get("paint") != "" {
		others = append(others, "--only", asFile(p.maskName()))
	}
	line := func(command string, blur []string, in, out string) string {
		return quoted(slices.Concat([]string{"deblur", command}, blur, others, []string{in, out}), runtime.GOOS == "windows")
	}
	ofFolder := ofBlur
	if local {
		ofFolder = []string{"--psf", asFile(p.psfName())}
	}
	return reply(w, struct {
		Restore       string `json:"restore"`
		Batch         string `json:"batch"`
		BatchWithBlur string `json:"batchWithBlur"`
		NeedsPSF      bool   `json:"needsPSF"`
	}{
		line("restore", ofBlur, asFile(p.name), asFile(p.resultName())), line("batch", ofFolder, "photos", "restored"),
		line("batch", []string{"--psf", asFile(p.blurName())}, "photos", "restored"), local,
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
