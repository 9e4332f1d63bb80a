package batch

import (
	"os"
	"path"

	"golang.org/x/text/unicode/norm"

	"github.com/deblur/deblur/picturefile"
)

// name names the outputs, such that no picture in the output folder passes to
// another input than the one that it was made from.
func (p *Plan) name(pictures []*File, format picturefile.Format) {
	reserved := p.reclaim(pictures, format)
	p.taken = nameOutputs(pictures, format, reserved)
	// An output without a record, under a name that two inputs want, may show either. It is
	// taken for that of the one who gets the name only if the other has one of that kind too.
	before := len(reserved)
	for _, f := range pictures {
		if usual := usualName(*f, format); f.Renamed && f.mayBeRead() && p.unrecorded(usual) && !p.unrecorded(f.Output) {
			reserved = append(reserved, usual)
		}
	}
	if len(reserved) > before {
		p.taken = nameOutputs(pictures, format, reserved)
	}
}

// reclaim gives pictures their records, and the outputs named there. It returns
// the outputs that are left over, as their inputs are gone or now get another type.
func (p *Plan) reclaim(pictures []*File, format picturefile.Format) (leftOver []string) {
	exact, folded := map[string]*File{}, map[string]*File{}
	for _, f := range pictures {
		exact[f.Input], folded[fold(f.Input)] = f, f
	}
	claim := func(f *File, r *record, output string) bool {
		if f == nil || f.record != nil {
			return false
		}
		usual := usualName(*f, format)
		if family(output) != family(usual) || fold(path.Ext(output)) != fold(path.Ext(usual)) {
			return false
		}
		f.record, f.Output = r, output
		return true
	}
	var unclaimed []*record
	for _, r := range p.ledger.records {
		if output, _ := p.locate(r); !claim(exact[string(r.Input)], r, output) {
			unclaimed = append(unclaimed, r)
		}
	}
	// An input's name may have been respelled, as by a copy to another system.
	for _, r := range unclaimed {
		output, exists := p.locate(r)
		if exists && (exact[string(r.Input)] != nil || !claim(folded[fold(string(r.Input))], r, output)) {
			leftOver = append(leftOver, output)
		}
	}
	return leftOver
}

// locate returns the output of a record in the Unicode form that it has on the disk.
func (p *Plan) locate(r *record) (output string, exists bool) {
	output = string(r.Output)
	for _, spelling := range []string{output, norm.NFC.String(output), norm.NFD.String(output)} {
		if p.holds(spelling) {
			return spelling, true
		}
	}
	return output, false
}

func (p *Plan) holds(output string) bool {
	info, err := os.Stat(join(p.Out, output))
	return err == nil && info.Size() > 0
}

func (p *Plan) unrecorded(output string) bool { return p.holds(output) && !p.ledger.has(output) }
