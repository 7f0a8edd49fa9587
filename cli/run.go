package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// gcPercent keeps resident memory close to the cached bytes. Collecting that
// often is cheap, because the tables hold no pointers.
const gcPercent = 15

func runCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [CONFIG.toml]",
		Short: "Run the forwarder",
		Long: `Run the forwarder until SIGINT or SIGTERM. SIGHUP reloads the file.

With no settings it behaves like NFD: the same socket, UDP and TCP on port 6363,
and an LRU cache of 65,536 packets. Once any listener is named, only the named
ones are opened. Flags override the file.`,
		Example: `  ndnd-cached run
  ndnd-cached run --policy adaptive --route /video=udp4://192.0.2.1:6363
  ndnd-cached run router.toml --disk /var/cache/ndn --disk-size 100GB`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return runForwarder(cmd, func() (fw.Config, error) { return flags.load(cmd.Flags(), cmp.Or(args...)) })
		},
	}
	flags.declare(cmd.Flags())
	return cmd
}

func runForwarder(cmd *cobra.Command, load func() (fw.Config, error)) error {
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	defer signal.Stop(hangup)
	cfg, err := load()
	if err != nil {
		return err
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	log := newLogger(cmd.ErrOrStderr(), cfg.Log)
	forwarder, err := fw.Start(cfg, log)
	if err != nil {
		return err
	}
	defer forwarder.Close()
	if own := "unix://" + faceuri.UserSocket(); cfg.Listen.Unset() && slices.Contains(forwarder.Listeners(), own) {
		log.Warn().Msgf("no right to %s; point applications here with this line:", faceuri.SystemSocket())
		fmt.Fprintln(cmd.OutOrStdout(), "export NDN_CLIENT_TRANSPORT="+own)
	}
	log.Info().Str("version", version.String()).Str("policy", cfg.Cache.Policy).Int("capacity", cfg.Cache.Capacity).Msg("ready")

	for {
		select {
		case <-cmd.Context().Done():
			log.Info().Msg("stopping")
			return nil
		case <-hangup:
			reload(forwarder, load, log)
		}
	}
}

func reload(forwarder *fw.Forwarder, load func() (fw.Config, error), log zerolog.Logger) {
	cfg, err := load()
	if err == nil {
		err = forwarder.Reload(cfg)
	}
	if err != nil {
		log.Error().Err(err).Msg("reload refused; the old settings stay")
		return
	}
	log.Info().Msg("reloaded")
	setLogLevel(cfg.Log)
}

func newLogger(out io.Writer, settings config.Log) zerolog.Logger {
	setLogLevel(settings)
	if !strings.EqualFold(settings.Format, "json") {
		file, isFile := out.(*os.File)
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.DateTime, NoColor: !isFile || !term.IsTerminal(int(file.Fd()))}
	}
	return zerolog.New(out).With().Timestamp().Logger()
}

// setLogLevel sets the process's level, as a logger's own cannot change on a reload.
func setLogLevel(settings config.Log) {
	if level, err := zerolog.ParseLevel(strings.ToLower(settings.Level)); err == nil {
		zerolog.SetGlobalLevel(level)
	}
}
