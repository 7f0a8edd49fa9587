package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

func resolverKeygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "keygen NAME...",
		Short:   "Make key pairs for routers and publishers",
		Long:    "Write NAME.key, which stays with the router or publisher, and NAME.pub, for its resolvers.",
		Example: "  ndnd-cached nrs keygen keys/a keys/b",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, base := range args {
				base = strings.TrimSuffix(base, ".key")
				if err := nrs.GenerateKey(base); errors.Is(err, fs.ErrExist) {
					return fmt.Errorf("%w; choose another name, or remove the old pair", err)
				} else if err != nil {
					return err
				}
				fmt.Fprintf(cmd.OutOrStdout(), "%s.key\n%[1]s.pub\n", base)
			}
			return nil
		},
	}
}

func resolverPublishCommand() *cobra.Command {
	var p nrs.Publication
	var logged config.Log
	var socket string
	cmd := &cobra.Command{
		Use:   "publish PREFIX... --at ROUTER --key FILE --resolver NAME",
		Short: "Tell the global resolver where prefixes are produced",
		Long: `Keep prefixes registered until SIGINT or SIGTERM, so that consumers reach their
producer with no route but the one to its router. SIGHUP reads the key again.`,
		Example: "  ndnd-cached nrs publish /video --at /campus/b --key video.key --resolver /world/nrs",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, text := range args {
				prefix, err := ndn.ParseName(text)
				if err != nil {
					return err
				}
				p.Prefixes = append(p.Prefixes, prefix)
			}
			log, err := flaggedLogger(cmd, logged)
			if err != nil {
				return err
			}
			return serve(cmd.Context(), func() (service, error) {
				publisher, err := nrs.Publish(cmd.Context(), p, nrs.Transport(socket), log)
				if err != nil {
					return service{}, err
				}
				log.Info().Strs("prefixes", args).Msg("published")
				return service{log: log, reload: publisher.Reload, stop: publisher.Close}, nil
			})
		},
	}
	cmd.Flags().Var((*nameFlag)(&p.At), "at", "`NAME` of the producer's router, as the resolver lists it among its publishers")
	cmd.Flags().StringVar(&p.Key, "key", "", "sign with the private key in `FILE`")
	cmd.Flags().Var((*nameFlag)(&p.Resolver), "resolver", "`NAME` of the global resolver")
	declareResolverSocket(cmd.Flags(), &socket)
	declareLog(cmd.Flags(), &logged)
	for _, required := range []string{"at", "key", "resolver"} {
		cobra.CheckErr(cmd.MarkFlagRequired(required))
	}
	return cmd
}

func resolverLookupCommand() *cobra.Command {
	var resolver ndn.Name
	var socket string
	cmd := &cobra.Command{
		Use:     "lookup NAME --resolver NAME",
		Short:   "Ask a resolver who has an object or a segment",
		Example: "  ndnd-cached nrs lookup /video/intro/v=1/seg=300 --resolver /campus/nrs",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, err := ndn.ParseName(args[0])
			if err != nil {
				return err
			}
			c, err := client.Dial(cmd.Context(), socket)
			if err != nil {
				return err
			}
			defer c.Close()
			reply, err := c.Express(cmd.Context(), resolve.Question(resolver, name))
			if err != nil {
				return fmt.Errorf("resolver %s: %w; check that it runs and has a route", resolver, err)
			}
			finding, err := resolve.ParseFinding(reply.Content)
			if err != nil {
				return fmt.Errorf("resolver %s: %w", resolver, err)
			}
			return printFinding(cmd.OutOrStdout(), name, finding)
		},
	}
	cmd.Flags().Var((*nameFlag)(&resolver), "resolver", "`NAME` of the resolver to ask first")
	cobra.CheckErr(cmd.MarkFlagRequired("resolver"))
	declareResolverSocket(cmd.Flags(), &socket)
	return cmd
}

func printFinding(out io.Writer, name ndn.Name, f resolve.Finding) error {
	switch {
	case f.CutOff:
		return fmt.Errorf("no source of %s is known up to level %d, counting from the resolver asked, and the next does not answer", name, f.Climbed+1)
	case len(f.Holders)+len(f.Publishers) == 0:
		return fmt.Errorf("no source of %s is known", name)
	}
	for _, holder := range f.Holders {
		fmt.Fprintln(out, "cache", holder)
	}
	for _, publisher := range f.Publishers {
		fmt.Fprintln(out, "publisher", publisher)
	}
	_, err := fmt.Fprintln(out, "climbed", f.Climbed)
	return err
}
