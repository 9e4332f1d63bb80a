package tiff

import (
	"fmt"
	"maps"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// promisedPages returns the pages that a file says it has, or 0. MetaMorph
// gives only the first one a directory. So does ImageJ past 4 GB, and tifffile
// on request.
func (p *Page) promisedPages() float64 {
	if text := p.description(isImageJ); text != nil && p.description(isOME) == nil && p.Int(compression, 1) == 1 {
		return readProperties(text).number("images", 0)
	}
	if a, err := parseArray(p.description(isShape)); err == nil && string(a.all["truncated"]) == "true" {
		return a.dimensions().Count() / float64(p.Width) / float64(p.Height) / float64(p.samples)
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
		p.Directory, p.number, p.shift, p.notes = plain, p.number+int(i), i*(end-start), new(notes)
		pages = append(pages, &p)
	}
	return pages, nil
}

func alike(pages []*Page) bool {
	return !slices.ContainsFunc(pages, func(p *Page) bool { return p.format() != pages[0].format() })
}

// withColoursJoined makes one page of each three that a [statement] has put apart.
func withColoursJoined(pages []*Page) (joined []*Page) {
	first, says := pages[0], readProperties(pages[0].description(isImageJ))
	if says.get(coloursApart) != "true" || says.count("channels")%3 != 0 || len(pages)%3 != 0 || first.samples != 1 || first.numbers.Bits == 0 || !alike(pages) {
		return pages
	}
	for three := range slices.Chunk(pages, 3) {
		three[0].others, three[1].notes, three[2].notes = three[1:], three[0].notes, three[0].notes
		joined = append(joined, three[0])
	}
	return joined
}
