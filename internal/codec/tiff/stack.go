package tiff

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

var (
	imageJHeader   = regexp.MustCompile(`^ImageJ=.*\nimages=(\d{1,9})\n`)
	tifffileHeader = regexp.MustCompile(`^\{.*"shape": \[([\d, ]+)\]`)
)

// promisedPages returns the pages that a file says it has, or 0. MetaMorph
// gives only the first one a directory. So does ImageJ past 4 GB, and tifffile
// on request.
func (p *Page) promisedPages() float64 {
	description := p.Directory[Description].Data
	if match := imageJHeader.FindSubmatch(description); match != nil && p.Int(compression, 1) == 1 {
		n, _ := strconv.ParseFloat(string(match[1]), 64)
		return n
	}
	if match := tifffileHeader.FindSubmatch(description); match != nil && bytes.Contains(description, []byte(`"truncated": true`)) {
		samples := 1.0
		for side := range strings.SplitSeq(string(match[1]), ", ") {
			n, _ := strconv.ParseFloat(side, 64)
			samples *= n
		}
		return samples / float64(p.Width) / float64(p.Height) / float64(p.samples)
	}
	if f, ok := p.Directory[stackPlanes]; ok {
		return float64(len(f.Data) / typeSizes[f.kind])
	}
	return 0
}

// completeStack adds the pages that follow the first without a directory.
func completeStack(pages []*Page) ([]*Page, error) {
	first := pages[0]
	promised := first.promisedPages()
	if !(promised > float64(len(pages))) {
		return pages, nil
	}
	start, end := first.offsets[0], first.offsets[0]
	regular := len(pages) == 1 && first.Int(compression, 1) == 1
	for i, offset := range first.offsets {
		regular, end = regular && offset == end, offset+first.counts[i]
	}
	const mostPages = 1 << 20 // each costs memory, however small it is
	if !regular || promised > mostPages {
		return nil, codec.UnsupportedError(fmt.Sprintf("a stack that lists %d of its %.0f pages", len(pages), promised))
	}
	if float64(start)+promised*float64(end-start) > float64(first.file.Size()) {
		return nil, fmt.Errorf("it lacks some of its %.0f pages", promised)
	}
	plain := maps.Clone(first.Directory)
	delete(plain, Description)
	for i := int64(1); i < int64(promised); i++ {
		p := *first
		p.Directory, p.shift, p.notes = plain, i*(end-start), new(notes)
		pages = append(pages, &p)
	}
	return pages, nil
}
