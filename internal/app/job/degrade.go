package job

import (
	"context"

	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// Degrade damages every page of a file, each with its own noise.
func (j Job) Degrade(ctx context.Context, in, out string, damage restore.Damage) error {
	j.Encoding.Recode = true // compression is damage too
	onlyConverts := damage.PSF.IsIdentity() && damage.Field == nil && damage.Noise+damage.Photons+damage.Impulses == 0
	admit := func(file *picturefile.File, _ picturefile.Encoding) error {
		file.KeepPacked = onlyConverts
		return nil
	}
	return j.convert(ctx, in, out, admit, func(page *picturefile.Picture, at position) (err error) {
		if !onlyConverts {
			damage := damage
			damage.Seed += uint64(at.page)
			page.Image, err = restore.Degrade(ctx, page.Image, damage)
		}
		return err
	})
}
