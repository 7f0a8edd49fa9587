package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/policy"
)

func TestRegisterRefusesABadDefinition(t *testing.T) {
	build := policy.Placements()[0].Placement
	for want, d := range map[string]policy.Definition{
		"is taken":     {Name: "lce", Placement: build},
		"lower-case":   {Name: "a:b", Placement: build},
		"exactly one":  {Name: "hollow"},
		"setting name": {Name: "odd", Placement: build, Settings: []policy.Setting{{Name: "P", Default: "1"}}},
		"bad default":  {Name: "odd", Placement: build, Settings: []policy.Setting{{Name: "p", Default: "2", Max: 1}}},
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("the panic is %q", got)
				}
			}()
			policy.Register(d)
		})
	}
}
