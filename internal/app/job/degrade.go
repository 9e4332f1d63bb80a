package job

import (
	"context"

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
