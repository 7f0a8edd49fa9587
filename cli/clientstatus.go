package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// maxRowsShown keeps the status on a screen.
const maxRowsShown = 20

func statusCommand() *cobra.Command {
	var a attachment
	var all bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show a running forwarder's counters, cache, faces and routes",
		Example: `  ndnd-cached status
  ndnd-cached status --json | jq .cache.hits`,
		Args: cobra.NoArgs,
	}
	a.declareJSON(cmd)
	cmd.Flags().BoolVar(&all, "all", false, fmt.Sprintf("list every face and route, not only the first %d", maxRowsShown))
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, _ []string) error {
		report, err := app.Report(cmd.Context())
		switch out := cmd.OutOrStdout(); {
		case err != nil:
			return err
		case a.json:
			return printIndented(out, report)
		}
		faces, err := app.Faces(cmd.Context())
		if err != nil {
			return err
		}
		routes, err := app.Routes(cmd.Context())
		if err != nil {
			return err
		}
		return printSections(cmd.OutOrStdout(),
			summaryRows(report), policyRows(report.Cache),
			levelRows(report.Resolution.Agent), resolverRows(report.Resolution.Resolvers), abridge(faceRows(faces), all), abridge(routeRows(routes), all))
	})
	return cmd
}

// printSections leaves out a table that has only its heading.
func printSections(w io.Writer, sections ...[]string) error {
	sections = slices.DeleteFunc(sections, func(rows []string) bool { return len(rows) < 2 })
	for i, rows := range sections {
		if i > 0 {
			fmt.Fprintln(w)
		}
		if err := printColumns(w, rows...); err != nil {
			return err
		}
	}
	return nil
}

func abridge(rows []string, all bool) []string {
	if hidden := len(rows) - 1 - maxRowsShown; hidden > 0 && !all {
		return append(rows[:1+maxRowsShown], fmt.Sprintf("and %s more (--all lists them)", grouped(hidden)))
	}
	return rows
}

func summaryRows(r control.Report) []string {
	uptime := time.Duration(r.UptimeSeconds) * time.Second
	rows := []string{
		fmt.Sprintf("Forwarder\tndnd-cached %s, up %s, %s", r.Version, uptime, countOf(r.Workers, "worker")),
		"Listening\t" + cmp.Or(strings.Join(r.Listeners, " "), "nowhere"),
		fmt.Sprintf("Interests\t%s in, %s out, %s satisfied, %s unsatisfied, %s pending",
			grouped(r.InInterests), grouped(r.OutInterests), grouped(r.Satisfied), grouped(r.Unsatisfied), grouped(r.PITEntries)),
		fmt.Sprintf("Data\t%s in, %s out", grouped(r.InData), grouped(r.OutData)),
		fmt.Sprintf("Nacks\t%s in, %s out", grouped(r.InNacks), grouped(r.OutNacks)),
		"Dropped\t" + cmp.Or(nonZeroCounts(r.Drops), "nothing"),
		"Memory\t" + memorySummary(r.Cache),
	}
	if d := r.Disk; d != nil {
		rows = append(rows, fmt.Sprintf("Disk\t%s, %s of %s, %s", countOf(d.Packets, "packet"), byteSize(d.Bytes), byteSize(d.MaxBytes), countOf(d.Hits, "hit")))
		for _, problem := range d.Problems {
			rows = append(rows, "\tDEGRADED: "+problem)
		}
		if counts := nonZeroCounts(d.Counters); counts != "" {
			rows = append(rows, "\t"+counts)
		}
	}
	others := map[string]uint64{
		"refreshes": r.Cache.Refreshes, "steered": r.Steered, "fallbacks": r.Fallbacks, "control": r.Control, "bad_tags": r.BadTags,
		"link_repeated": r.LinkRepeated, "link_unprotected": r.LinkUnprotected,
	}
	if counts := nonZeroCounts(others); counts != "" {
		rows = append(rows, "Other\t"+counts)
	}
	return rows
}

func memorySummary(c control.CacheReport) string {
	text := fmt.Sprintf("%s of %s, %s", grouped(c.Packets), countOf(c.Capacity, "packet"), byteSize(c.Bytes))
	if lookups := c.Hits + c.Misses; lookups > 0 {
		text += fmt.Sprintf(", %s in %s (%.1f%%)", countOf(c.Hits, "hit"), countOf(lookups, "lookup"), 100*float64(c.Hits)/float64(lookups))
	}
	if !c.Admit {
		text += ", not admitting"
	}
	if !c.Serve {
		text += ", not serving"
	}
	return text
}

func nonZeroCounts(counts map[string]uint64) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		if counts[name] > 0 {
			parts = append(parts, name+" "+grouped(counts[name]))
		}
	}
	return strings.Join(parts, ", ")
}

func policyRows(c control.CacheReport) []string {
	rows := []string{"PREFIX\tPOLICY\tREPLACEMENT\tPACKETS\tADMITTED\tDECLINED\tEVICTED"}
	for _, p := range c.Policies {
		rows = append(rows, strings.Join([]string{
			p.Prefix.String(), p.Policy, cmp.Or(p.Replacement, "its own"),
			grouped(p.Packets), grouped(p.Admitted), grouped(p.Declined), grouped(p.Evicted),
		}, "\t"))
	}
	return rows
}

func levelRows(agent *control.AgentStats) []string {
	if agent == nil {
		return nil
	}
	rows := []string{"USES RESOLVER\tUP TO DATE\tROUND TRIP\tFOUND"}
	for _, l := range agent.Levels {
		rows = append(rows, fmt.Sprintf("%s\t%t\t%.1f ms\t%s", l.Resolver, l.Registered, l.RoundTripMs, grouped(l.Found)))
	}
	return rows
}

func resolverRows(resolvers []control.NodeStats) []string {
	rows := []string{"RUNS RESOLVER\tENTRIES\tQUERIES\tFOUND\tFORGED\tREPLAYED"}
	for _, r := range resolvers {
		rows = append(rows, strings.Join([]string{
			r.Name.String(), grouped(r.Entries), grouped(r.Queries), grouped(r.Found), grouped(r.Forged), grouped(r.Replayed),
		}, "\t"))
	}
	return rows
}

func faceRows(faces []control.FaceStatus) []string {
	rows := []string{"FACE\tREMOTE\tPERSISTENCY\tINTERESTS IN/OUT\tDATA IN/OUT\tBYTES IN/OUT"}
	for _, f := range faces {
		rows = append(rows, fmt.Sprintf("%d\t%s\t%s\t%s / %s\t%s / %s\t%s / %s", f.ID, f.URI, f.Persistency,
			grouped(f.InInterests), grouped(f.OutInterests), grouped(f.InData), grouped(f.OutData), byteSize(f.InBytes), byteSize(f.OutBytes)))
	}
	return rows
}

func routeRows(entries []control.RIBEntry) []string {
	rows := []string{"ROUTE\tFACE\tORIGIN\tCOST"}
	for _, entry := range entries {
		for _, r := range entry.Routes {
			rows = append(rows, fmt.Sprintf("%s\t%d\t%s\t%d", entry.Prefix, r.FaceID, r.Origin, r.Cost))
		}
	}
	return rows
}
