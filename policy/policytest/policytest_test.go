package policytest_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy"
	"github.com/ndnd-cached/ndnd-cached/policy/policytest"
)

// flawed is a FIFO that stores everything, but for the flaw that its setting names.
type flawed struct {
	flaw  string
	store policy.Store
	slots []policy.Slot
	seen  []policy.Key
	calls int
}

func init() {
	flaws := []string{"none", "leak", "chance", "restless", "evicts-only", "divides", "trusts"}
	policy.Register(policy.Definition{
		Name:      "flawed",
		Settings:  []policy.Setting{{Name: "flaw", Default: "none", Choices: flaws}},
		Placement: func(env policy.Env) policy.Placement { return &flawed{flaw: env.Settings["flaw"], store: env.Store} },
	})
}

func (f *flawed) Interest(i *policy.Interest) {
	switch f.flaw {
	case "leak":
		f.seen = append(f.seen, i.Key)
	case "trusts":
		tsi, _, _ := i.Tags.Path()
		f.calls += make([]int, 16)[tsi]
	}
}

func (f *flawed) Data(*policy.Data) bool { return f.flaw != "chance" || rand.IntN(2) == 0 }
func (f *flawed) Reply(*policy.Reply)    {}
func (f *flawed) Touch(policy.Slot)      {}

func (f *flawed) Resize(capacity int) {
	if f.flaw == "divides" {
		f.calls /= capacity
	}
}

func (f *flawed) Insert(slot policy.Slot, _ policy.Key, _ int) { f.slots = append(f.slots, slot) }

func (f *flawed) Remove(slot policy.Slot) {
	at := slices.Index(f.slots, slot)
	if f.flaw == "evicts-only" {
		at = 0
	}
	f.slots = slices.Delete(f.slots, at, at+1)
}

func (f *flawed) Victim() policy.Slot {
	if f.calls++; f.flaw == "restless" {
		return f.slots[f.calls%len(f.slots)]
	}
	return f.slots[0]
}

func TestCheckFindsEachFlaw(t *testing.T) {
	for flaw, want := range map[string]string{
		"leak":        "bounded state: at capacity 10 the heap grew",
		"chance":      "determinism: two runs with one seed differ",
		"restless":    "with no change between",
		"evicts-only": "erase: Victim named slot",
		"divides":     "resize: panic: runtime error: integer divide by zero",
		"trusts":      "any tags: panic: runtime error: index out of range",
		"typo":        "unknown flaw",
	} {
		if err := policytest.Check("flawed:flaw="+flaw, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flaw, err, want)
		}
	}
	if err := policytest.Check("flawed", ""); err != nil {
		t.Errorf("without a flaw: %v", err)
	}
}

func ExampleCheck() {
	fmt.Println(policytest.Check("lcp:p=0.5", "sieve"))
	// Output: <nil>
}
