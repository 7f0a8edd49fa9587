package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

func policyCommands() []*cobra.Command {
	return []*cobra.Command{{
		Use:   "policies [NAME]...",
		Short: "List the caching policies, with their settings and sources",
		Long: "List the policies and replacements of this build, or only those named.\n" +
			"Choose one as NAME[:SETTING=VALUE]..., as in --policy lcp:p=0.5 --replacement sieve.",
		ValidArgsFunction: cobra.FixedCompletions(policyNames(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, names []string) error {
			for i, name := range names {
				if names[i] = strings.ToLower(name); !slices.Contains(policyNames(), names[i]) {
					return suggest.Unknown("policy or replacement", name, policyNames())
				}
			}
			var list strings.Builder
			listPolicies(&list, "Policies (--policy)", policy.Placements(), names)
			listPolicies(&list, "Replacements (--replacement)", policy.Replacements(), names)
			_, err := io.WriteString(cmd.OutOrStdout(), strings.TrimPrefix(list.String(), "\n"))
			return err
		},
	}}
}

func policyNames() (names []string) {
	for _, d := range slices.Concat(policy.Placements(), policy.Replacements()) {
		names = append(names, d.Name)
	}
	return names
}

// listPolicies describes the definitions that are named, or all if none is.
func listPolicies(list *strings.Builder, title string, definitions []policy.Definition, names []string) {
	if len(names) > 0 {
		definitions = slices.DeleteFunc(definitions, func(d policy.Definition) bool { return !slices.Contains(names, d.Name) })
	}
	if len(definitions) > 0 {
		fmt.Fprintf(list, "\n%s:\n", title)
	}
	for _, d := range definitions {
		lines := []string{d.Summary}
		if choice, err := policy.Choose(d.Name, ""); d.Placement != nil && err == nil && choice.Replacement() == "" {
			lines = append(lines, "picks its own victims, and so takes no replacement")
		}
		for _, s := range d.Settings {
			lines = append(lines, fmt.Sprintf(":%s=%s  %s (%s)", s.Name, s.Default, s.Help, s.Valid()))
		}
		if d.Source != "" {
			lines = append(lines, "source: "+d.Source)
		}
		fmt.Fprintf(list, "\n  %-10s %s\n", d.Name, strings.Join(lines, "\n"+strings.Repeat(" ", 13)))
	}
}
