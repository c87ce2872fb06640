package marchesini

import (
	"fmt"
	"slices"
	"strings"

	"example.com/prlab/papers"
	"example.com/prlab/prlib/show"
)

// searches are the paper's two methods.
var searches = []string{"so2d", "so4d"}

func report(t papers.Tables) papers.Report {
	large := comparison{Race: Race(slices.Concat(t["cell"], t["camera"][1:])), long: Race(t["camera-long"])}
	small := comparison{Race: Race(t["small"])}
	return papers.Report{
		Claims: slices.Concat(
			large.speedClaims(),
			large.reliabilityClaims(),
			descentClaims(t["descent"]),
			large.tableClaims(),
			nonNegativeClaims(t["nonnegative"]),
			costClaims(t["cost"]),
		),
		Beyond: large.beyond(),
		Tables: map[string]show.Tabular{
			"table1":       large.summary(),
			"small-table1": small.summary(),
			"small-claims": small.speedClaims(),
		},
		Figures: map[string]show.Figure{
			"fig1":       TwoLines(),
			"fig2":       saddleFigure(),
			"descent":    descentFigure(),
			"fig4":       large.Successes(),
			"small-fig4": small.Successes(),
		},
	}
}

// onBoth judges a claim that has to hold on each picture, and words its figures
// as in "2 on the cell and 3 on the camera".
func onBoth(judge func(picture string) (papers.Verdict, string)) (papers.Verdict, string) {
	cell, onCell := judge("cell")
	camera, onCamera := judge("camera")
	return papers.All(cell, camera), fmt.Sprintf("%s on the cell and %s on the camera", onCell, onCamera)
}

// wordBoth words a figure of each picture, as onBoth does.
func wordBoth(figure func(picture string) string) string {
	_, text := onBoth(func(picture string) (papers.Verdict, string) { return papers.Undecided, figure(picture) })
	return text
}

// untestable is the verdict on a claim that needs what we lack, once we have trials to show in its place.
func untestable(t papers.Table) papers.Verdict {
	if t.Trials() == 0 {
		return papers.Undecided
	}
	return papers.Untestable
}

func (c comparison) speedClaims() (claims papers.Claims) {
	for _, s := range searches {
		name := strings.ToUpper(s)
		verdict, gains := onBoth(func(picture string) (papers.Verdict, string) {
			gain := c.gain(picture, s)
			return gain.Beats(), wordGain(gain)
		})
		claims.Add(name+" needs fewer iterations than HIO.", verdict, "The ratio of HIO's iterations to %s's is %s.", name, gains)
	}
	return claims
}

func (c comparison) successes(solver string) string {
	return wordBoth(func(picture string) string { return papers.Count(c.Outcomes(picture, solver)) })
}

func (c comparison) reliabilityClaims() (claims papers.Claims) {
	for _, s := range searches {
		name := strings.ToUpper(s)
		verdict, counts := onBoth(func(picture string) (papers.Verdict, string) {
			return papers.Rate(c.wins(picture, s)).Above(0.5), papers.Count(c.Outcomes(picture, s))
		})
		claims.Add(name+" succeeds from more starts than HIO within 10,000 iterations.", verdict,
			"%s solves %s. HIO solves %s.", name, counts, c.successes("hio"))
	}
	return claims
}

// tableClaims has the figures of Table 1, which describe the paper's own picture.
func (c comparison) tableClaims() (claims papers.Claims) {
	verdict := untestable(papers.Table(c.Race))
	gains := func(solver string) string {
		return wordBoth(func(picture string) string { return wordGain(c.gain(picture, solver)) })
	}
	claims.Add("On the paper's picture, SO2D needs 4.3 times fewer iterations than HIO, and SO4D 4.6 times fewer (Table 1).", verdict,
		"The gain depends on the picture, and we lack the paper's. SO2D gains %s. SO4D gains %s.", gains("so2d"), gains("so4d"))
	claims.Add("On the paper's picture, SO2D and SO4D succeed from all 250 starts within 10,000 iterations (Table 1).", verdict,
		"This too depends on the picture. SO2D solves %s. SO4D solves %s.", c.successes("so2d"), c.successes("so4d"))
	return claims
}

func descentClaims(t papers.Table) (claims papers.Claims) {
	verdict, ratios := onBoth(func(picture string) (papers.Verdict, string) {
		residuals := func(solver string) []float64 {
			return t.Where("picture", picture).Where("solver", solver).Floats("residual")
		}
		ratio := papers.Median(papers.Ratios(residuals("cg"), residuals("hio")))
		return ratio.Beats(), ratio.String()
	})
	claims.Add("Descent methods stop in a local minimum, and HIO gets past it.", verdict,
		"After up to %d iterations, the ratio of conjugate gradients' residual to HIO's is %s.", shortLimit, ratios)
	return claims
}

func nonNegativeClaims(t papers.Table) (claims papers.Claims) {
	medians := func(column string) string {
		return wordBoth(func(picture string) string {
			return papers.Number(papers.Median(t.Where("picture", picture).Floats(column)).Value)
		})
	}
	reached := 0
	for _, residual := range t.Floats("residual") {
		if residual <= solved {
			reached++
		}
	}
	claims.Add("On the paper's picture, HIO with non-negativity always converges within a few hundred iterations.", untestable(t),
		"We lack the picture, and the paper sets no threshold here. After %d iterations, %d of our %d runs have a residual under 10⁻⁴. "+
			"The median residual is %s. The median error is %s.",
		shortLimit, reached, len(t)-1, medians("residual"), medians("error"))
	return claims
}

func costClaims(t papers.Table) (claims papers.Claims) {
	cost := func(solver string) papers.Interval {
		return papers.Median(papers.Ratios(t.Where("solver", solver).Floats("seconds"), t.Where("solver", "hio").Floats("seconds")))
	}
	claims.Add("In the paper's MATLAB program, an iteration of SO2D takes 3 times as long as one of HIO, and one of SO4D 4 times.", untestable(t),
		"We lack that program. In ours, SO2D takes %v times as long, and SO4D %v times.", cost("so2d"), cost("so4d"))
	return claims
}

// beyond judges what the paper does not claim.
func (c comparison) beyond() (claims papers.Claims) {
	verdict, gains := onBoth(func(picture string) (papers.Verdict, string) {
		gain := c.gain(picture, "our hio")
		return gain.Beats(), wordGain(gain)
	})
	claims.Add("HIO with a fixed step of α = 1.8, which costs nothing extra, needs fewer iterations than HIO.", verdict,
		"The ratio of HIO's iterations to its own is %s.", gains)

	gain := c.Gain("cell", "so2d", "so4d")
	claims.Add("On the cell, SO4D needs fewer iterations than SO2D.", gain.Beats(),
		"The ratio of SO2D's iterations to SO4D's is %s. On the camera it is %s, which decides nothing.",
		wordGain(gain), wordGain(c.Gain("camera", "so2d", "so4d")))
	return claims
}
