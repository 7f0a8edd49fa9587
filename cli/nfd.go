package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/config/configimport"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
)

// nfdName is the name under which the program is NFD to those who start it.
const nfdName = "nfd"

// A usageError is a fault of the command line, for which NFD has an exit status.
type usageError struct{ error }

// nfdStatus returns the status with which NFD would exit.
func nfdStatus(err error) int {
	if errors.As(err, new(usageError)) {
		return 2
	} else if errors.Is(err, fs.ErrPermission) {
		return 4
	}
	return 1
}

type nfdFlags struct {
	runFlags
	config, settings string
	version, modules bool
}

func nfdCommand() *cobra.Command {
	var flags nfdFlags
	cmd := &cobra.Command{
		Use:   nfdName,
		Short: "Run ndnd-cached in the place of NFD",
		Long: `Run ndnd-cached in the place of NFD, with the settings of nfd.conf, until SIGINT or SIGTERM.
SIGHUP reloads the files. The settings of ndnd-cached override those of nfd.conf, and flags override both.`,
		SilenceUsage: true, SilenceErrors: true,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usageError{fmt.Errorf("%q is no option; name the file with --config", args[0])}
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			switch {
			case flags.version:
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "ndnd-cached", version.String())
			case !flags.modules:
				err = serve(cmd.Context(), func() (service, error) { return flags.start(cmd) })
			}
			return err
		},
	}
	cmd.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error { return usageError{explainFlagError(cmd, err)} })
	cmd.Flags().StringVarP(&flags.config, "config", "c", defaultNFDConfig(), "NFD's configuration `FILE`")
	cmd.Flags().BoolVarP(&flags.version, "version", "V", false, "print the version")
	cmd.Flags().BoolVarP(&flags.modules, "modules", "m", false, "list the modules that have a log level of their own, of which there are none")
	cmd.Flags().StringVar(&flags.settings, "settings", "", "a `FILE` of ndnd-cached's own settings (default nfd.toml beside nfd.conf, if it exists)")
	flags.declare(cmd.Flags())
	return cmd
}

// defaultNFDConfig is where NFD looks if it was built from source, or else if it was installed from a package.
func defaultNFDConfig() string {
	return cmp.Or(ifExists("/usr/local/etc/ndn/nfd.conf"), "/etc/ndn/nfd.conf")
}

func ifExists(path string) string {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return ""
	}
	return path
}

func (n *nfdFlags) load(cmd *cobra.Command) (configimport.Result, error) {
	result, err := configimport.NFD(n.config)
	if err != nil {
		return result, err
	}
	beside := strings.TrimSuffix(n.config, filepath.Ext(n.config)) + ".toml"
	result.Config, err = n.loadOver(result.Config, cmd.Flags(), cmp.Or(n.settings, ifExists(beside)))
	return result, err
}

func (n *nfdFlags) start(cmd *cobra.Command) (s service, err error) {
	first, err := n.load(cmd)
	if err != nil {
		return s, err
	}
	privileged, err := assumeAccount(first.User, first.Group)
	if err != nil {
		return s, fmt.Errorf("%s: general: %w", n.config, err)
	}
	load := func() (fw.Config, error) {
		result, err := n.load(cmd)
		if err == nil {
			n.logIgnored(cmd, result.Config.Log, result.Omissions)
		}
		return result.Config, err
	}
	privileged(func() { s, err = startForwarder(cmd, load) })
	reload, stop := s.reload, s.stop
	s.stop = func() { privileged(stop) }
	s.reload = func() (err error) {
		privileged(func() { err = reload() })
		return err
	}
	return s, err
}

func (n *nfdFlags) logIgnored(cmd *cobra.Command, settings config.Log, omissions []configimport.Omission) {
	log := newLogger(cmd.ErrOrStderr(), settings)
	for _, o := range omissions {
		log.Warn().Str("file", n.config).Int("line", o.Line).Str("key", o.Key).Msg("ignored: " + o.Advice)
	}
}
