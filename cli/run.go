package cli

import (
	"cmp"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/fw"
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
			load := func() (fw.Config, error) { return flags.load(cmd.Flags(), cmp.Or(args...)) }
			return serve(cmd.Context(), func() (service, error) { return startForwarder(cmd, load) })
		},
	}
	flags.declare(cmd.Flags())
	return cmd
}

func startForwarder(cmd *cobra.Command, load func() (fw.Config, error)) (service, error) {
	cfg, err := load()
	if err != nil {
		return service{}, err
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	log := newLogger(cmd.ErrOrStderr(), cfg.Log)
	forwarder, err := fw.Start(cfg, log)
	if err != nil {
		return service{}, err
	}
	if own := "unix://" + faceuri.UserSocket(); cfg.Listen.Unset() && slices.Contains(forwarder.Listeners(), own) {
		line := "export NDN_CLIENT_TRANSPORT=" + own
		if isJSON(cfg.Log.Format) {
			log.Warn().Str("line", line).Msgf("no right to %s; point applications here", faceuri.SystemSocket())
		} else {
			log.Warn().Msgf("no right to %s; point applications here with this line:", faceuri.SystemSocket())
			fmt.Fprintln(cmd.OutOrStdout(), line)
		}
	}
	log.Info().Str("version", version.String()).Str("policy", cfg.Cache.Policy).Int("capacity", cfg.Cache.Capacity).Msg("ready")

	return service{log: log, stop: forwarder.Close, reload: func() error {
		cfg, err := load()
		if err == nil {
			err = forwarder.Reload(cfg)
		}
		if err == nil {
			setLogLevel(cfg.Log)
		}
		return err
	}}, nil
}
