package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestACountWithAUnitOrSeparatorGetsTheFlagsMeaning(t *testing.T) {
	for _, value := range []string{"1GB", "10,000"} {
		want := fmt.Sprintf("--capacity: want a whole number in digits only, not %q (PACKETS to cache", value)
		if _, _, err := executeIn(t, "", "config", "check", "given", "--capacity", value); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
