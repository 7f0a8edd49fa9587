package policy_test

import (
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

func TestChooseSpellsEachChoiceOneWay(t *testing.T) {
	for given, want := range map[pair]pair{
		{"LCE", ""}:                                  {"lce", "lru"},
		{" ProbCache : Window = 5.0 ", "S3FIFO"}:     {"probcache:window=5", "s3fifo"},
		{"lcp:p=0.20", "slru:protected=.8"}:          {"lcp", "slru:protected=0.8"},
		{"cost:store=Probabilistic:alpha=1", "fifo"}: {"cost:alpha=1:store=probabilistic", ""},
	} {
		choice := given.config(t).Policy
		if got := (pair{choice.Placement(), choice.Replacement()}); got != want {
			t.Errorf("%v became %v, want %v", given, got, want)
		}
		if want.config(t).Policy != choice {
			t.Errorf("%v and %v are not equal", given, want)
		}
	}
}

func TestChooseSaysWhatIsWrong(t *testing.T) {
	for given, want := range map[pair]string{
		{"probecache", ""}:       `unknown policy "probecache"; did you mean "probcache"?`,
		{"", ""}:                 `unknown policy ""`,
		{"lru", ""}:              `"lru" is a replacement, not a policy`,
		{"cost", "seive"}:        `unknown replacement "seive"; did you mean "sieve"?`,
		{"cost:alpah=1", ""}:     `policy cost: unknown setting "alpah"; did you mean "alpha"?`,
		{"lce:p=1", ""}:          `policy lce: unknown setting "p"`,
		{"lcp:0.5", ""}:          `write lcp:SETTING=VALUE`,
		{"lcp:p=2", ""}:          `p must be a number from 0 to 1, not "2"`,
		{"lcp:p=NaN", ""}:        `p must be a number from 0 to 1`,
		{"lcp:p=0:p=1", ""}:      `p is set twice`,
		{"cost:store=gredy", ""}: `did you mean "greedy"?`,
	} {
		if _, err := policy.Choose(given.placement, given.replacement); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", given, err, want)
		}
	}
}
