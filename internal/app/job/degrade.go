package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// Degrade damages every page of a file, each with its own noise.
func (j Job) Degrade(ctx context.Context, in, out string, damage restore.Damage) error {
	j.Encoding.Recode = true // compression is damage too
	if j.Deep != nil {
		return j.degradeVolumes(ctx, in, out, damage)
	}
	onlyConverts := damage.PSF.IsIdentity() && damage.Field == nil && damage.Noise+damage.Photons+damage.Impulses == 0
	admit := func(file *picturefile.File, _ picturefile.Encoding) error {
		file.KeepPacked = onlyConverts
		return nil
	}
	return j.convert(ctx, in, out, admit, func(page *picturefile.Picture, at position) (err error) {
		if onlyConverts {
			page.NoteHistory("converted")
			return nil
		}
		page.Develop()
		own := j.damageFor(damage, page, at)
		noteDamage(page, j.PSFName, own)
		if colours, black := at.encoding.Plates(page); colours != nil {
			return degradePlates(ctx, page, colours, black, own)
		}
		page.Image, err = restore.Degrade(ctx, page.Image, own)
		return err
	})
}

func (j Job) damageFor(damage restore.Damage, page *picturefile.Picture, at position) restore.Damage {
	j.Options.Noise = &damage.Noise
	damage.Seed, damage.Noise = damage.Seed+uint64(at.page), *j.noiseFor(white(page.Depth))
	return damage
}

// A Conversion is a file that is read, and the one that is written from it.
type Conversion struct{ In, Out string }

// Conversions returns one for each picture in a folder. Each keeps its name in the other
// folder, but for an extension that cannot be written, or that differs from the format given.
func (j Job) Conversions(in, out string, files Files) (all []Conversion, err error) {
	if out == Stream || NamesPicture(out) && !IsFolder(out) {
		return nil, Misuse(About(out, fmt.Errorf("%s is a folder, so name a folder for the results", in)))
	}
	if SameFolder(in, out) && !files.Force {
		return nil, Misuse(About(out, errors.New("it is also the input; name another output, or give --force to replace its pictures")))
	}
	paths, err := PicturesIn(in, j.Listener)
	if err != nil {
		return nil, err
	}
	sources := map[string]string{}
	for _, path := range paths {
		name := filepath.Base(path)
		if named, err := picturefile.FormatOf(name); err != nil || named != cmp.Or(j.Encoding.Format, named) {
			name = stemOf(name) + cmp.Or(j.Encoding.Format, picturefile.PNG).Extension()
		}
		if other, taken := sources[strings.ToLower(name)]; taken {
			return nil, About(path, fmt.Errorf("both it and %s would be written as %s; rename one", other, name))
		}
		sources[strings.ToLower(name)] = path
		all = append(all, Conversion{path, filepath.Join(out, name)})
		files.Inputs = append(files.Inputs, NamedFile{"IN", path})
	}
	for _, c := range all {
		if _, err := os.Lstat(c.Out); err == nil {
			if err := (Files{files.Inputs, []NamedFile{{"OUT", c.Out}}, files.Force}).Guard(); err != nil {
				return nil, err
			}
		}
	}
	return all, MakeFolder(out)
}
