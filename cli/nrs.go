package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

func resolverCommands() []*cobra.Command {
	var flags resolverFlags
	var socket string
	var logged config.Log
	cmd := &cobra.Command{
		Use:   "nrs [RESOLVER.toml]",
		Short: "Run a name resolver, which knows who caches what",
		Long: `Run a resolution node as an application of the local forwarder, until SIGINT or
SIGTERM. Routers register their chunks with it, and ask it for the nearest copy.
Flags override the file. SIGHUP reads the file and the keys again.`,
		Example: `  ndnd-cached nrs keygen a b
  ndnd-cached nrs --name /campus/nrs --router /campus/a=a.pub --router /campus/b=b.pub
  ndnd-cached nrs resolver.toml --redis redis://127.0.0.1:6379`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			log, err := flaggedLogger(cmd, logged)
			if err != nil {
				return err
			}
			load := func() (nrs.Config, error) { return flags.load(cmd.Flags(), cmp.Or(args...)) }
			return serve(cmd.Context(), func() (service, error) { return startResolver(load, socket, log) })
		},
	}
	flags.declare(cmd.Flags())
	declareResolverSocket(cmd.Flags(), &socket)
	declareLog(cmd.Flags(), &logged)
	cmd.AddCommand(resolverKeygenCommand(), resolverPublishCommand(), resolverLookupCommand())
	return []*cobra.Command{cmd}
}

func startResolver(load func() (nrs.Config, error), socket string, log zerolog.Logger) (service, error) {
	cfg, err := load()
	if err != nil {
		return service{}, err
	}
	resolver, err := nrs.Start(cfg, nrs.Transport(socket), log)
	if err != nil {
		return service{}, err
	}
	log.Info().Stringer("resolver", cfg.Name).Int("routers", len(cfg.Routers)).Msg("ready")
	return service{log: log, stop: resolver.Close, reload: func() error {
		cfg, err := load()
		if err != nil {
			return err
		}
		return resolver.Reload(cfg)
	}}, nil
}

func declareResolverSocket(flags *pflag.FlagSet, socket *string) {
	flags.StringVar(socket, "socket", "", "reach the forwarder at `PATH` or tcp://HOST:PORT (default: as stock applications do)")
}

// resolverFlags are the settings of a resolver that the command line can override.
type resolverFlags struct {
	given               nrs.Config
	routers, publishers []string
}

func (r *resolverFlags) declare(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.Var((*nameFlag)(&r.given.Name), "name", "the resolver's `NAME`, to which routers have a route")
	flags.Var((*nameFlag)(&r.given.Parent), "parent", "`NAME` of the resolver one level up; the global level has none")
	flags.StringArrayVar(&r.routers, "router", nil, "let a router register, as `NAME=FILE.pub`; repeats")
	flags.StringArrayVar(&r.publishers, "publisher", nil, "let the publisher at a router register, as `NAME=FILE.pub`; repeats")
	flags.StringVar(&r.given.Key, "key", "", "give routers summaries, signed with the private key in `FILE`")
	flags.IntVar(&r.given.MaxEntries, "max-entries", 0, "keep at most `N` pairs of a chunk and a holder (default 1048576)")
	flags.StringVar(&r.given.Redis, "redis", "", "keep the table in the Redis server at `URL`")
}

// load reads the file at path, if there is one, applies the flags and checks the result.
// An error names the flag or the line that is at fault.
func (r *resolverFlags) load(flags *pflag.FlagSet, path string) (nrs.Config, error) {
	cfg, file, err := config.LoadResolver(path)
	if err != nil {
		return cfg, err
	}
	if r.given.Routers, err = keyFiles(r.routers); err != nil {
		return cfg, fmt.Errorf("--router: %w", err)
	}
	if r.given.Publishers, err = keyFiles(r.publishers); err != nil {
		return cfg, fmt.Errorf("--publisher: %w", err)
	}
	flagOf := map[string]string{}
	for _, o := range []override{
		{"name", "name", func() { cfg.Name = r.given.Name }},
		{"parent", "parent", func() { cfg.Parent = r.given.Parent }},
		{"router", "routers", func() { cfg.Routers = r.given.Routers }},
		{"publisher", "publishers", func() { cfg.Publishers = r.given.Publishers }},
		{"key", "key", func() { cfg.Key = r.given.Key }},
		{"max-entries", "max_entries", func() { cfg.MaxEntries = r.given.MaxEntries }},
		{"redis", "redis", func() { cfg.Redis = r.given.Redis }},
	} {
		if flags.Changed(o.flag) || file == nil {
			o.apply()
			flagOf[o.key] = o.flag
		}
	}
	return cfg, blame(cfg.Check(), file, flagOf)
}

// keyFiles reads a list of NAME=FILE. The name may itself contain "=".
func keyFiles(pairs []string) (map[string]string, error) {
	files := map[string]string{}
	for _, pair := range pairs {
		at := strings.LastIndex(pair, "=")
		if at <= 0 {
			return nil, fmt.Errorf("%q is not NAME=FILE, like /campus/a=a.pub", pair)
		}
		if _, twice := files[pair[:at]]; twice {
			return nil, fmt.Errorf("%s is listed twice", pair[:at])
		}
		files[pair[:at]] = pair[at+1:]
	}
	return files, nil
}

// nameFlag is a flag that holds a name, and has no default.
type nameFlag ndn.Name

func (n *nameFlag) Set(text string) error { return (*ndn.Name)(n).UnmarshalText([]byte(text)) }
func (n *nameFlag) Type() string          { return "name" }

func (n *nameFlag) String() string {
	if *n == nil {
		return ""
	}
	return ndn.Name(*n).String()
}
