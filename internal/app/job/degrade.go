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
		if !onlyConverts {
			page.Image, err = restore.Degrade(ctx, page.Image, j.damageFor(damage, page, at))
		}
		return err
	})
}

func (j Job) damageFor(damage restore.Damage, page *picturefile.Picture, at position) restore.Damage {
	j.Options.Noise = &damage.Noise
	damage.Seed, damage.Noise = damage.Seed+uint64(at.page), *j.noiseFor(white(page.Depth))
	return damage
}
