package bench

import (
	"embed"
	"strings"

	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/optimize"
)

// A Paper is a published comparison on CUTEst.
type Paper struct {
	Name, Authors string
	Solvers       []string
	Test
}

var strongWolfe = Test{Settings: optimize.Settings{
	LineSearch: optimize.StrongWolfe{Decrease: 0.01, Curvature: 0.1}, GradientTolerance: 1e-6, MaxIterations: 10000,
}}

var papers = []Paper{
	{"abdollahi-fatemi", "Abdollahi and Fatemi (2021)", []string{
		"mscg", "mscg:rho=0.8", "mscg:rho=0.8,u=y", "f", "yt", "yt:u=y", "yt:rho=0.7,t=0.5", "yt:rho=0.7,t=0.5,u=y", "bg1", "bg2",
	}, Test{optimize.Settings{
		LineSearch: optimize.HagerZhang{Decrease: 0.1, Curvature: 0.9}, GradientTolerance: 1e-6, MaxIterations: 10000, MaxEvaluations: 3000,
	}, 1e-12}},
	// This paper states no stopping test, so it has that of the next.
	{"alhawarat", "Alhawarat et al. (2024)", []string{"azhs3", CGDescent}, strongWolfe},
	{"faramarzi-amini", "Faramarzi and Amini (2020)", []string{"mdk+", "hz+", "dk+"}, strongWolfe},
}

// PaperNames returns the names that ParsePaper takes.
func PaperNames() (names []string) {
	for _, paper := range papers {
		names = append(names, paper.Name)
	}
	return names
}

// ParsePaper returns the paper of that name.
func ParsePaper(name string) (*Paper, error) {
	i, err := spelling.Index("paper", name, PaperNames())
	if err != nil {
		return nil, err
	}
	return &papers[i], nil
}

// Each list has a line for each problem: its name and size as ParseSource takes
// them, and then the name that its file has today, if that is another. The
// papers do not give M for the ARGL problems, and CUTEst pairs N with 2N.
//
//go:embed papers/*.txt
var lists embed.FS

// A listing is a problem of a paper.
type listing struct {
	names    []string // that its file may have
	settings string
}

func (p *Paper) listings() (all []listing) {
	text, _ := lists.ReadFile("papers/" + p.Name + ".txt") // every paper has one
	for line := range strings.Lines(string(text)) {
		names := strings.Fields(line)
		var settings string
		names[0], settings, _ = strings.Cut(names[0], ":")
		all = append(all, listing{names, settings})
	}
	return all
}

// Count returns the number of problems in the paper.
func (p *Paper) Count() int { return len(p.listings()) }
