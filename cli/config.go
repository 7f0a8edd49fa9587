package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/config/configimport"
)

func configCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Check a configuration file, or convert one of NFD or ndnd",
		// Without these, a mistyped subcommand would print the help and succeed.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(configCheckCommand(), configImportCommand())
	return []*cobra.Command{cmd, manPagesCommand()}
}

func oneConfigFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("name one file, as in:\n%s", cmd.Example)
	}
	return nil
}

func configCheckCommand() *cobra.Command {
	var show bool
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "check CONFIG.toml",
		Short: "Check a configuration file without starting the forwarder",
		Long: `Check a configuration file and any flags as the run command would, and name the line at fault.
No port or socket is opened, so a file can be checked beside a running forwarder.`,
		Example: "  ndnd-cached config check /etc/ndnd-cached/ndnd-cached.toml",
		Args:    oneConfigFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := flags.load(cmd.Flags(), args[0])
			if err == nil {
				err = config.FindObstacles(&cfg)
			}
			if err != nil {
				return err
			}
			if show {
				return printConfig(cmd, "", cfg)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), args[0], "is valid")
			return err
		},
	}
	cmd.Flags().BoolVar(&show, "print", false, "print the settings that differ from the defaults")
	flags.declare(cmd.Flags())
	return cmd
}

func configImportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "import FILE",
		Short: "Convert an nfd.conf or a YAML file of ndnd",
		Long: `Convert an nfd.conf or a YAML file of ndnd, and print the result. What could not be
carried over is listed on standard error, and in a comment at the top of the result.`,
		Example: "  ndnd-cached config import /etc/ndn/nfd.conf > router.toml",
		Args:    oneConfigFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := configimport.File(args[0])
			if err != nil {
				return err
			}
			report := "Every setting was carried over."
			if len(result.Omissions) > 0 {
				report = "Not carried over:"
			}
			for _, omission := range result.Omissions {
				report += "\n  " + omission.String()
			}
			comment := fmt.Sprintf("# Converted from %q.\n# %s\n\n", args[0], strings.ReplaceAll(report, "\n", "\n# "))
			if err := printConfig(cmd, comment, result.Config); err != nil {
				return err
			}
			cmd.PrintErrln(report)
			return nil
		},
	}
}

func printConfig(cmd *cobra.Command, comment string, cfg config.Daemon) error {
	text, err := configimport.Format(cfg)
	if err == nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s%s", comment, text)
	}
	return err
}
