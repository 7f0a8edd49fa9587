package cli

import "github.com/spf13/cobra"

func resolverCommands() []*cobra.Command { return nil }
