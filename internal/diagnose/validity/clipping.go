package validity

import "github.com/deblur/deblur/internal/kernel/vec"

// Whiten sets the samples of e to white wherever their surroundings are white to
// within the noise. That is paper or sky, whose noise would come back as grain.
func (r *Reader) Whiten(e *Excerpt, noise float64) {
	const (
		side       = 5
		leastShare = 0.02 // of the samples that are clipped, where there is paper or sky
		slack      = 1.1  // deviations. Noise that is clipped at its mean lowers that by 0.4 of one.
		mostSlack  = 0.02 // of white; more would take pale detail
	)
	width, height := e.Region.Dx(), e.Region.Dy()
	if e.Clipped == 0 || float64(e.Clipped) < leastShare*float64(len(e.Pix)) || min(width, height) < side || !r.Ablation.Keeps("repair: white paper") {
		return
	}
	var offsets [side * side]int32
	var taps [side * side]float32
	for i := range offsets {
		offsets[i], taps[i] = int32(i/side*width+i%side), 1.0/(side*side)
	}
	white := r.ClipLevel / NearlyWhite
	least := white - min(float32(slack*noise), mostSlack*white)
	e.work = vec.Resize(e.work, width*height-int(offsets[len(offsets)-1]))
	for c, p := range e.Planes() {
		vec.Taps(e.work, p.Pix, offsets[:], taps[:])
		for y := range height {
			means := e.work[min(max(y-side/2, 0), height-side)*width:]
			for x := range width {
				i := (c*height+y)*width + x
				if means[min(max(x-side/2, 0), width-side)] >= least && (e.Holes == 0 || e.Sound.Pix[i] > 0) {
					e.Pix[i], e.Bounds.Pix[i] = white, 1
				}
			}
		}
	}
}
