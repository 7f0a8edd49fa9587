// Package suggest words the error for a name that is not among the valid choices.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

const maxListed = 30

// Unknown returns an error such as
//
//	unknown policy "probecache"; did you mean "probcache"? (valid: lce, probcache)
func Unknown(kind, got string, choices []string) error {
	if len(choices) == 0 {
		return fmt.Errorf("unknown %s %q (there is none to choose from)", kind, got)
	}
	hint, nearest := "", utf8.RuneCountInString(got)/3+2
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(got), strings.ToLower(choice)); d < nearest {
			hint, nearest = fmt.Sprintf("; did you mean %q?", choice), d
		}
	}
	valid := strings.Join(choices[:min(len(choices), maxListed)], ", ")
	if len(choices) > maxListed {
		valid += fmt.Sprintf(" and %d more", len(choices)-maxListed)
	}
	return fmt.Errorf("unknown %s %q%s (valid: %s)", kind, got, hint, valid)
}
