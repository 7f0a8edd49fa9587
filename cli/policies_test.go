package cli

import (
	"strings"
	"testing"
)

func TestPoliciesListsSettingsAndSources(t *testing.T) {
	for _, c := range []struct {
		names     []string
		want, not string
	}{
		{nil, "\n  s3fifo ", "unknown"},
		{[]string{"LCP"}, ":p=0.2  probability of storing (a number from 0 to 1)", "Replacements"},
		{[]string{"cost"}, "takes no replacement", "lcp"},
		{[]string{"sieve"}, "source: Zhang", "Policies"},
		{[]string{"probecache"}, `did you mean "probcache"?`, "source:"},
	} {
		var out strings.Builder
		root := rootCommand()
		root.SetOut(&out)
		root.SetArgs(append([]string{"policies"}, c.names...))
		if err := root.Execute(); err != nil {
			out.WriteString(err.Error())
		}
		if got := out.String(); !strings.Contains(got, c.want) || strings.Contains(got, c.not) {
			t.Errorf("%v: want %q and no %q in:\n%s", c.names, c.want, c.not, got)
		}
	}
}
