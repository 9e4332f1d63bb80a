package restore

import "testing"

func TestAWrongEstimateIsHeldBackAndATrueOneIsNot(t *testing.T) {
	t.Parallel()
	truth := psfOf("motion:17:20")
	for _, name := range []string{"camera", "astronaut"} {
		seen, sharp := photograph(t, name, 160, Damage{PSF: truth, Noise: 1.5})
		try := func(spec string, noRobust bool) (gain, heldBack float64) {
			result := must(undo(t.Context(), seen, psfOf(spec), Options{EstimatedPSF: true, Exact: true, Finish: new(false), NoRobust: noRobust, Light: StoredLight}))
			return psnr(sharp, saved(result.Image)) - psnr(sharp, seen), result.HeldBack
		}
		plain, _ := try("motion:17:20", true)
		if gain, heldBack := try("motion:17:20", false); gain < plain-0.15 || heldBack > 0.05 {
			t.Errorf("%s: the true PSF gains %.2f dB with %.2f held back, and %.2f with none", name, gain, heldBack, plain)
		}
		plain, _ = try("motion:25:100", true)
		if gain, heldBack := try("motion:25:100", false); gain < max(plain+0.5, -0.6) || heldBack < 0.2 {
			t.Errorf("%s: a wrong PSF gains %.2f dB with %.2f held back, and %.2f with none", name, gain, heldBack, plain)
		}
	}
}
