package cli

import (
	"context"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/redis/go-redis/v9/logging"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
)

// A service is the running part of a command that goes on until it is told to stop.
type service struct {
	log zerolog.Logger
	// reload reads the files again. If it fails it must change nothing.
	reload func() error
	stop   func()
	// failed, unless it is nil, says why the service cannot go on.
	failed <-chan error
}

// serve gives all such commands the same signals: SIGINT and SIGTERM stop one
// cleanly, SIGHUP reloads it, and a log that no one reads any more does not end it.
func serve(ctx context.Context, start func() (service, error)) error {
	hangup, brokenPipe := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	defer signal.Stop(hangup)
	signal.Notify(brokenPipe, syscall.SIGPIPE)
	defer signal.Stop(brokenPipe)
	logging.Disable() // the Redis client's own lines repeat its errors, in a format of their own

	s, err := start()
	if err != nil {
		return err
	}
	defer s.stop()
	notify(s.log, daemon.SdNotifyReady)
	defer notify(s.log, daemon.SdNotifyStopping)
	for {
		select {
		case err := <-s.failed:
			return err
		case <-ctx.Done():
			s.log.Info().Msg("stopping")
			return nil
		case <-hangup:
			notify(s.log, daemon.SdNotifyReloading)
			if err := s.reload(); err != nil {
				s.log.Error().Err(err).Msg("reload refused; the old settings stay")
			} else {
				s.log.Info().Msg("reloaded")
			}
			notify(s.log, daemon.SdNotifyReady)
		}
	}
}

// notify tells systemd the state of the service, if systemd has asked to be told.
func notify(log zerolog.Logger, state string) {
	if _, err := daemon.SdNotify(false, state); err != nil {
		log.Warn().Err(err).Msg("systemd was not told " + state)
	}
}

const logFormatFlag = "log-format"

func declareLog(flags *pflag.FlagSet, settings *config.Log) {
	*settings = config.Default().Log
	flags.StringVar(&settings.Level, "log-level", settings.Level, "`LEVEL`: debug, info, warn or error")
	flags.StringVar(&settings.Format, logFormatFlag, settings.Format, "`FORMAT`: text or json")
}

// flaggedLogger is the logger of a command whose log has no settings but those of [declareLog].
func flaggedLogger(cmd *cobra.Command, settings config.Log) (zerolog.Logger, error) {
	cfg := config.Default()
	cfg.Log = settings
	err := blame(cfg.Check(), nil, map[string]string{"log.level": "log-level", "log.format": logFormatFlag})
	return newLogger(cmd.ErrOrStderr(), settings), err
}

func isJSON(format string) bool { return strings.EqualFold(format, "json") }

// logsJSON reports whether a command that has failed was to write JSON. A bad
// flag may have kept the later ones from being read, so it also looks through args.
func logsJSON(cmd *cobra.Command, args []string) bool {
	declared := cmd.Flags().Lookup(logFormatFlag)
	if declared == nil {
		return false
	}
	lenient := pflag.NewFlagSet("", pflag.ContinueOnError)
	lenient.ParseErrorsAllowlist.UnknownFlags = true
	lenient.SetOutput(io.Discard)
	format := lenient.String(logFormatFlag, declared.Value.String(), "")
	_ = lenient.Parse(args)
	return isJSON(*format)
}

func newLogger(out io.Writer, settings config.Log) zerolog.Logger {
	setLogLevel(settings)
	if !isJSON(settings.Format) {
		file, isFile := out.(*os.File)
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.DateTime, NoColor: !isFile || !term.IsTerminal(int(file.Fd()))}
	}
	return zerolog.New(&impatientLog{out: out}).With().Timestamp().Logger()
}

// setLogLevel sets the process's level, as a logger's own cannot change on a reload.
func setLogLevel(settings config.Log) {
	if level, err := zerolog.ParseLevel(strings.ToLower(settings.Level)); err == nil {
		zerolog.SetGlobalLevel(level)
	}
}
