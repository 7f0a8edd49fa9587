package cli

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// manPagesCommand is for packagers.
func manPagesCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man-pages DIR",
		Short:  "Write a manual page for each command",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return err
			}
			root := cmd.Root()
			prepareForMan(root)
			return doc.GenManTree(root, &doc.GenManHeader{Source: "ndnd-cached " + root.Version, Manual: "ndnd-cached"}, args[0])
		},
	}
}

// prepareForMan adapts the help texts to a generator that reads them as Markdown.
func prepareForMan(cmd *cobra.Command) {
	cmd.DisableAutoGenTag = true
	cmd.Long = strings.ReplaceAll(cmd.Long, "\n  ", "\n      ") // an indented block keeps its lines
	for _, child := range cmd.Commands() {
		prepareForMan(child)
	}
}
