package policy

// yield is the last step of a [forecast]. It returns Y, the hits per turn of keeping a
// name until its next request or until some age, whichever age gives most:
//
//	Y = max over e of  Σ_{b≤e} h_b · K_b / Σ_{b≤e} K_b
//
// K_b is the time for which it would be kept in span b. This is the hit density of
// Beckmann, Chen and Cidon's LHD, with the freedom to give up. While the hazard only
// falls, Y is the hazard.
func (f *forecast) yield(h *history) float32 {
	b := f.span(h)
	if b == spans {
		return f.rate(h)
	}
	o := &f.outlooks[h.kind][b]
	if f.now-o.made >= o.life {
		*o = f.outlook(h.kind, b)
	}
	terms := f.classes[h.kind.class()].terms(&h.counts)
	if h.passed != 0 { // runs are remembered for long enough to learn their loops without u
		return terms.dot(&o.perTerm)
	}
	return terms.dot(&o.perTerm) + o.doubt
}

// An outlook is Y for the names of one kind and span. It takes e and K from a typical
// one, which leaves a sum of each name's own terms.
type outlook struct {
	perTerm    counts
	doubt      float32
	made, life uint32 // in requests
}

// An outlook serves for a share of its age, and at least some requests.
const lifePerAge, shortestLife = 0.125, 64

func (f *forecast) outlook(k kind, first int) outlook {
	e, c := &f.evidence[k], &f.classes[k.class()]
	terms := c.terms(&e.typical)
	var m, u, kept perSpan
	var hits, turns, bestHits, bestTurns float32
	// silent is the chance that no request has come by the age from.
	last, from, silent := first, (spanStart[first]+spanStart[first+1])/2, float32(1)
	for b := first; b < spans && silent > 0.02; b++ {
		m[b], u[b] = e.factor(b, reusePrior*f.caution), c.doubt[b]/f.caution
		if k.repeats(b) {
			u[b] *= 1 + repeatDoubt/f.caution
		}
		hazard, width := m[b]*terms.dot(&meanLeft[b])+u[b], spanStart[b+1]-from
		x := hazard * width
		stays := 1 / (1 + x*(1+x/2)) // about e^-x
		kept[b] = silent * width * (1 + x/2) * stays
		if hits, turns = hits+hazard*kept[b], turns+kept[b]; hits*bestTurns >= bestHits*turns {
			last, bestHits, bestTurns = b, hits, turns
		}
		from, silent = spanStart[b+1], silent*stays
	}
	life := lifePerAge * float64(spanStart[first+1]) / f.tick.length
	o := outlook{made: f.now, life: uint32(min(max(life, shortestLife), 1<<30))}
	for b := first; b <= last; b++ {
		share := kept[b] / bestTurns
		o.doubt += share * u[b]
		for j := range memories {
			o.perTerm[j] += share * m[b] * meanLeft[b][j]
		}
	}
	return o
}
