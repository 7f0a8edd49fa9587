package policy_test

import (
	"fmt"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

// small stores only packets up to a size.
type small struct{ limit int }

func (small) Interest(*policy.Interest)  {}
func (s small) Data(d *policy.Data) bool { return d.Size <= s.limit }
func (small) Reply(*policy.Reply)        {}

func init() {
	policy.Register(policy.Definition{
		Name:      "small",
		Summary:   "stores only small packets",
		Settings:  []policy.Setting{{Name: "limit", Help: "largest size in bytes", Default: "1500", Max: 8800}},
		Placement: func(env policy.Env) policy.Placement { return small{int(env.Settings.Number("limit"))} },
	})
}

func Example() {
	choice, _ := policy.Choose("Small:limit=500", "sieve")
	fmt.Println(choice.Placement(), "with", choice.Replacement())

	_, err := policy.Choose("small:limit=9000", "")
	fmt.Println(err)
	// Output:
	// small:limit=500 with sieve
	// policy small: limit must be a number from 0 to 8800, not "9000"
}
