package ui

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/restore"
)

// commands replies with the command lines that do what the page does. The request may say under which names the mask and the blur are saved.
func (s *Server) commands(w http.ResponseWriter, r *http.Request, p *picture) error {
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	names := p.names()
	var ofBlur, others []string
	for _, name := range flagNames {
		switch {
		case !settings.flags.Has(name):
		case name == "psf" || name == "region" || name == "candidate":
			ofBlur = append(ofBlur, "--"+name, settings.flags.Get(name))
		case name == "keep-grain": // a switch, which has no value
			if settings.Options.KeepGrain {
				others = append(others, "--"+name)
			}
		default:
			others = append(others, "--"+name, settings.flags.Get(name))
		}
	}
	if settings.painted() {
		others = append(others, "--only", report.AsFile(cmp.Or(settings.flags.Get("mask"), names.Mask)))
	}
	line := func(command string, blur []string, in, out string) string {
		return report.CommandLine(slices.Concat([]string{"deblur", command}, blur, others, []string{in, out}))
	}
	commands := struct {
		Restore       string `json:"restore"`
		Batch         string `json:"batch,omitempty"`
		BatchWithBlur string `json:"batchWithBlur"`
		Painted       bool   `json:"painted"`
	}{
		Restore:       line("restore", ofBlur, report.AsFile(p.name), report.AsFile(names.Result)),
		BatchWithBlur: line("batch", []string{"--psf", report.AsFile(cmp.Or(settings.flags.Get("blur"), names.Blur))}, "photos", "restored"),
		Painted:       settings.painted(),
	}
	// A place or a rank means nothing in another picture, so a folder then needs the saved blur.
	if search, _ := settings.Options.Blur.(restore.Search); search.Region.Empty() && search.Point == nil && search.Candidate <= 1 {
		commands.Batch = line("batch", ofBlur, "photos", "restored")
	}
	return reply(w, commands)
}
