package metrics

import (
	"math"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

const (
	ssimSigma = 1.5
	ssimSide  = 11
	// These keep the ratios stable in dark and flat regions.
	ssimC1, ssimC2 = 0.01 * 0.01, 0.03 * 0.03
)

// moments are local means of a, b, a² + b² and a·b.
type moments struct{ a, b, squares, product float64 }

func (m moments) similarity() float64 {
	meanProduct, meanSquares := m.a*m.b, m.a*m.a+m.b*m.b
	return (2*meanProduct + ssimC1) * (2*(m.product-meanProduct) + ssimC2) /
		((meanSquares + ssimC1) * (m.squares - meanSquares + ssimC2))
}

// ssim averages the similarity over all the windows that lie inside the
// planes and hold only finite samples. The window shrinks to fit a small plane.
func ssim(a, b raster.Plane) float64 {
	across, down := gaussianWindow(min(ssimSide, a.Width)), gaussianWindow(min(ssimSide, a.Height))
	rows := make([]struct{ sum, count float64 }, a.Height-len(down)+1)
	team := parallel.NewTeam(0)
	scratch := make([]moments, team.Size()*a.Width)
	team.Do(len(rows), func(worker, y int) {
		columns := scratch[worker*a.Width:][:a.Width]
		clear(columns)
		for j, w := range down {
			rowA, rowB := a.Row(y+j), b.Row(y+j)
			for x := range columns {
				p, q, m := float64(rowA[x]), float64(rowB[x]), &columns[x]
				m.a += w * p
				m.b += w * q
				m.squares += w * (p*p + q*q)
				m.product += w * p * q
			}
		}
		var sum, count float64
		for x := range a.Width - len(across) + 1 {
			var m moments
			for j, c := range columns[x:][:len(across)] {
				w := across[j]
				m = moments{m.a + w*c.a, m.b + w*c.b, m.squares + w*c.squares, m.product + w*c.product}
			}
			if s := m.similarity(); finite(s) {
				sum += s
				count++
			}
		}
		rows[y].sum, rows[y].count = sum, count
	})
	var sum, count float64
	for _, row := range rows {
		sum += row.sum
		count += row.count
	}
	return sum / count
}

func gaussianWindow(side int) []float64 {
	window := make([]float64, side)
	var sum float64
	for i := range window {
		t := (float64(i) - float64(side-1)/2) / ssimSigma
		window[i] = math.Exp(-t * t / 2)
		sum += window[i]
	}
	for i := range window {
		window[i] /= sum
	}
	return window
}
