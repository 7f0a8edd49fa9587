// Package suggest words the error for a name that is not among the valid choices.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Unknown returns an error such as
//
//	unknown policy "probecache"; did you mean "probcache"? (valid: lce, probcache)
func Unknown(kind, got string, choices []string) error {
	if len(choices) == 0 {
		return fmt.Errorf("unknown %s %q (there is none to choose from)", kind, got)
	}
	hint, nearest := "", len(got)/3+2
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(got), strings.ToLower(choice)); d < nearest {
			hint, nearest = fmt.Sprintf("; did you mean %q?", choice), d
		}
	}
	return fmt.Errorf("unknown %s %q%s (valid: %s)", kind, got, hint, strings.Join(choices, ", "))
}
