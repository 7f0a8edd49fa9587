package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/disk"
)

func diskCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "disk",
		Short: "Verify the directory of a persistent cache",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "check DIR...",
		Short: "Verify the index and the digest of every stored packet",
		Long: `Verify the index and the digest of every stored packet. No forwarder may be using
the directory, and nothing in it is changed. The exit status is 1 if there is damage.
Damage needs no repair: the forwarder treats it as a miss.`,
		Example: "  ndnd-cached disk check /var/cache/ndn",
		RunE:    checkDisks,
	})
	return []*cobra.Command{cmd}
}

func checkDisks(cmd *cobra.Command, dirs []string) error {
	if len(dirs) == 0 {
		return fmt.Errorf("name a directory, as in:\n%s", cmd.Example)
	}
	damaged := 0
	for _, dir := range dirs {
		report, err := disk.Check(cmd.Context(), dir)
		if err != nil {
			return err
		}
		if printDiskReport(cmd.OutOrStdout(), dir, &report); !report.Sound() {
			damaged++
		}
	}
	if damaged > 0 {
		return fmt.Errorf("found damage in %s; a forwarder can still start from it", countOf(damaged, "disk"))
	}
	return nil
}

func printDiskReport(out io.Writer, dir string, r *disk.Report) {
	verdict := "ok"
	if !r.Sound() {
		verdict = "damaged"
	}
	fmt.Fprintf(out, "%s: %s, format %d", dir, verdict, r.Format)
	if r.Index != nil {
		fmt.Fprintf(out, "\n  %v; the next start rebuilds it\n", r.Index)
	} else {
		fmt.Fprintf(out, ", %s, %s, %s\n", countOf(r.Objects, "object"), countOf(r.Packets, "packet"), byteSize(r.Bytes))
	}
	if r.Order != nil {
		fmt.Fprintf(out, "  %v; the delete queue will start in a new order\n", r.Order)
	}
	if r.Ledger != nil {
		fmt.Fprintf(out, "  %v; if no other disk has it, repeat any erase that must outlast a rebuild\n", r.Ledger)
	}
	if r.DamagedPackets > 0 {
		fmt.Fprintf(out, "  %s will be fetched again, among them some in the chunks that start at:\n", countOf(r.DamagedPackets, "packet"))
	}
	for _, name := range r.DamagedChunks {
		fmt.Fprintf(out, "    %s\n", name)
	}
}
