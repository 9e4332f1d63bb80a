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
	if e.Clipped == 0 || r.Sensor != nil || float64(e.Clipped) < leastShare*float64(len(e.Pix)) || min(width, height) < side || !r.Ablation.Keeps("repair: white paper") {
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

// WidenClipping takes bright samples beside a clipped pixel as lower bounds too, if they
// belong to a light on a darker background. Compression rings at such an edge and halves
// its colour, which leaves many clipped samples well below white.
func (r *Reader) WidenClipping(e *Excerpt) {
	const (
		away                 = 6        // how far off the background is sought
		brightShare, darkest = 0.9, 0.6 // of white: how low ringing takes a clipped sample, and a background against which it rings
	)
	if r.Sensor != nil {
		return // nothing has compressed it
	}
	width, area := e.Region.Dx(), e.Region.Dx()*e.Region.Dy()
	bright, dark := brightShare*r.ClipLevel, darkest*r.ClipLevel
	var found []int
	for at, bound := range e.Bounds.Pix {
		if bound == 0 {
			continue
		}
		plane, i := e.Pix[at/area*area:][:area], at%area
		if min(plane[max(i-away, 0)], plane[min(i+away, area-1)], plane[max(i-away*width, i%width)], plane[min(i+away*width, area-width+i%width)]) > dark {
			continue
		}
		for n := range 9 * e.Channels() {
			x, y := i%width+n%3-1, i/width+n/3%3-1
			if j := n/9*area + y*width + x; x >= 0 && x < width && y >= 0 && y*width < area && e.Pix[j] >= bright {
				found = append(found, j)
			}
		}
	}
	if found == nil || !r.Ablation.Keeps("reading: widened clipping") {
		return
	}
	for _, j := range found {
		e.Bounds.Pix[j] = 1
	}
}
