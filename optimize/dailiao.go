package optimize

import "math"

// daiLiao is the rule of Dai and Liao (2001), from the condition d⁺·y = −t·g⁺·s.
func daiLiao(s Step, t float64) float64 { return (s.GY - t*s.GS()) / s.YD() }

// daiLiaoPlus truncates its Hestenes–Stiefel part at zero.
func daiLiaoPlus(s Step, t float64) float64 { return (max(s.GY, 0) - t*s.GS()) / s.YD() }

// kafakiGhanbari1 is the first choice of t by Babaie-Kafaki and Ghanbari (2014).
func kafakiGhanbari1(s Step) float64 { return daiLiao(s, s.Curvature()+math.Sqrt(s.YY/s.SS())) }

// kafakiGhanbari2 is their second.
func kafakiGhanbari2(s Step) float64 { return daiLiao(s, math.Sqrt(s.YY/s.SS())) }

// andrei is the choice of Andrei (2018).
func andrei(s Step) float64 { return daiLiaoPlus(s, s.Curvature()) }

// zhangLiuLiu is the choice of Zhang, Liu and Liu (2019).
func zhangLiuLiu(s Step) float64 { return daiLiao(s, s.YY/s.YS()-s.Curvature()/4) }

// hagerZhang is the rule of Hager and Zhang (2005).
func hagerZhang(s Step) float64 { return daiLiao(s, 2*s.YY/s.YS()) }

// hagerZhangFloor is the least β that their truncated rule allows.
func hagerZhangFloor(s Step, eta float64) float64 {
	return -1 / (math.Sqrt(s.DD) * min(eta, math.Sqrt(s.OldGG)))
}

func hagerZhangPlus(s Step, eta float64) float64 { return max(hagerZhang(s), hagerZhangFloor(s, eta)) }

// hagerZhang1Plus has the factor 1 in place of 2.
func hagerZhang1Plus(s Step, eta float64) float64 { return max(daiKou(s), hagerZhangFloor(s, eta)) }

// daiKou is the rule of Dai and Kou (2013).
func daiKou(s Step) float64 { return daiLiao(s, s.YY/s.YS()) }

func daiKouPlus(s Step, eta float64) float64 { return max(daiKou(s), eta*s.NewSlope/s.DD) }

// zhouZhang is the rule of Zhou and Zhang (2006): Dai–Liao with y + e·s for y,
// where e = c·‖g‖ᵖ + max(−h, 0).
func zhouZhang(s Step, t, c, p float64) float64 {
	e := c*math.Pow(s.OldGG, p/2) + max(-s.Curvature(), 0)
	return (s.GY + (e-t)*s.GS()) / (s.YD() + e*s.Alpha*s.DD)
}

// yao is β in the three-term direction of Yao, Ning, Tu and Xu (2020).
func yao(s Step) float64 { return daiLiao(s, 1+2*s.YY/s.YS()) }

// perryShanno is β in the memoryless BFGS direction of Perry (1977) and
// Shanno (1978), scaled by the curvature h.
func perryShanno(s Step) float64 { return daiLiao(s, s.Curvature()+s.YY/s.YS()) }

// thirdTerm is κ, the coefficient of y, in both three-term directions.
func thirdTerm(s Step) float64 { return s.NewSlope / s.YD() }
