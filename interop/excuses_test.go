//go:build linux

package interop

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// An excuse ends a sequence at a difference that docs/compatibility.md explains.
type excuse string

func (e excuse) Error() string { return string(e) }

const errInheritance = excuse("NFD's FIB breaks its rules of inheritance")

// explain names the known cause of a step in which the faces got different packets, or else shows them.
func (p *play) explain(ours, nfd []string) error {
	routesChanged := !maps.EqualFunc(p.before, p.fib, slices.Equal)
	switch {
	case routesChanged && p.askedAgain(ours, nfd):
		return excuse("NFD offers a new hop the first Interest of an entry")
	case routesChanged && p.fib.addsCheaperHop(p.before):
		return excuse("NFD offers pending Interests to the wrong new hop")
	case routesChanged && strings.HasPrefix(p.log[len(p.log)-1], "close"):
		return excuse("the order in which a closed face's routes go")
	case p.tiesDiffer:
		return excuse("the order of equal costs")
	case p.loopedAfterClose:
		return excuse("NFD forgets the nonces of a closed face")
	case slices.Contains(p.ours.ends[:], nil) && len(nfd) == 1 && strings.Contains(nfd[0], "gets Data") && !strings.Contains(fmt.Sprint(ours), "Data"):
		return excuse("our entries of a closed face end sooner")
	case len(ours) == 1 && len(nfd) == 1 && ours[0][1:] == nfd[0][1:] && strings.Contains(ours[0], "Interest") && p.wentToBoth(ours[0], nfd[0]):
		return excuse("which of two upstreams of one step is asked again")
	case p.retried:
		return excuse("NFD remembers a Nack after asking again")
	}
	// A change that should leave the FIB as it was may have reached NFD's since it was read.
	if now, err := p.nfd.fib(); err == nil && !now.sameHops(p.fib) {
		return errInheritance
	}
	return fmt.Errorf("with us: %q\nwith NFD: %q", ours, nfd)
}

// wentToBoth reports whether an earlier step sent an Interest for the name of two lines to the faces of both.
func (p *play) wentToBoth(a, b string) bool {
	upToName := func(line string) string { return strings.Join(strings.Fields(line)[:4], " ") + " " }
	return slices.ContainsFunc(p.log, func(step string) bool {
		return strings.Contains(step, upToName(a)) && strings.Contains(step, upToName(b))
	})
}

// askedAgain reports whether each line that only one side has is an Interest for a name that was asked for more than once.
func (p *play) askedAgain(ours, nfd []string) bool {
	return !slices.ContainsFunc(slices.Concat(ours, nfd), func(line string) bool {
		words := strings.Fields(line)
		shared := slices.Contains(ours, line) && slices.Contains(nfd, line)
		return !shared && (words[2] != "Interest" || p.asked[string(p.name(words[3]))] < 2)
	})
}

// addsCheaperHop reports whether a hop that is new since before costs less than one that its prefix has or had.
func (a fib) addsCheaperHop(before fib) bool {
	for prefix, hops := range a {
		for _, h := range hops {
			isNew := !slices.ContainsFunc(before[prefix], func(old hop) bool { return old.face == h.face })
			if isNew && slices.ContainsFunc(slices.Concat(hops, before[prefix]), func(other hop) bool { return other.cost > h.cost }) {
				return true
			}
		}
	}
	return false
}
