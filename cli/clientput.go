package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A putter holds the flags of put.
type putter struct {
	attachment
	object    client.Object
	advertise bool
	logged    config.Log
}

func putCommand() *cobra.Command {
	var p putter
	object := &p.object
	cmd := &cobra.Command{
		Use:   "put NAME [FILE]",
		Short: "Serve a file under a name, until interrupted",
		Long: `Serve a file, or standard input, as a segmented and versioned object that get,
ndnget and "ndnd cat" can fetch. Once it is ready, print its full name.

The version is the present time unless NAME ends in one, as in /film/v=3.
A file is read as it is asked for, so it must not change meanwhile.
SIGHUP reads the key again.`,
		Example: `  ndnd-cached put /example/film film.mp4
  echo hello | ndnd-cached put /example/greeting`,
		Args: argumentsFor("NAME and at most one FILE", 1, 2),
	}
	cmd.Flags().IntVar(&object.SegmentSize, "segment-size", 0, "`BYTES` of content in each packet (default 8000)")
	cmd.Flags().DurationVar(&object.Freshness, "freshness", 10*time.Second, "how long caches may call a segment fresh")
	cmd.Flags().BoolVar(&p.advertise, "advertise", false, `have a routing daemon such as "ndnd dv" announce the name`)
	declareLog(cmd.Flags(), &p.logged)
	p.declareKey(cmd, "the segments and the registration")
	p.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		log, err := flaggedLogger(cmd, p.logged)
		if err != nil {
			return err
		}
		if object.Name, err = parseObjectName(args[0]); err != nil {
			return err
		}
		if object.Freshness < 0 {
			return errors.New("--freshness must not be negative")
		}
		file, size, err := openContent(cmd, args[1:])
		if err != nil {
			return err
		}
		defer file.Close()
		object.Content, object.Size = file, size
		return serve(cmd.Context(), func() (service, error) { return p.start(cmd, app, log) })
	})
	return cmd
}

// argumentsFor says what is wanted, where cobra would only count.
func argumentsFor(wanted string, least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s (see %s --help)", cmd.Name(), wanted, cmd.CommandPath())
		}
		return nil
	}
}

func parseObjectName(uri string) (ndn.Name, error) {
	name, err := ndn.ParseName(uri)
	if err == nil && len(name) == 0 {
		err = errors.New("an object needs a name other than /, such as /example/film")
	}
	return name, err
}

// openContent opens the file that paths names, or standard input.
func openContent(cmd *cobra.Command, paths []string) (*os.File, int64, error) {
	if len(paths) == 0 || paths[0] == "-" {
		return spool(cmd.Context(), cmd.InOrStdin())
	}
	file, err := os.Open(paths[0])
	if err != nil {
		return nil, 0, err
	}
	// Some files that have content, such as those under /proc, claim a size of 0.
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		return file, info.Size(), nil
	}
	defer file.Close()
	return spool(cmd.Context(), file)
}

// spool copies a stream to a file that has no name, so that its size is not bound by memory.
func spool(ctx context.Context, stream io.Reader) (*os.File, int64, error) {
	file, err := os.CreateTemp("", "ndnd-cached-put-")
	if err != nil {
		return nil, 0, err
	}
	_ = os.Remove(file.Name())
	// A read from a terminal cannot be interrupted, only left behind.
	var size int64
	copied := make(chan error, 1)
	go func() {
		var err error
		size, err = io.Copy(file, stream)
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, size, nil
}

func (p *putter) start(cmd *cobra.Command, app *client.Client, log zerolog.Logger) (service, error) {
	object, failed := p.object, make(chan error, 1)
	object.Failed = func(err error) {
		select {
		case failed <- err:
		default:
		}
	}
	publication, err := app.Publish(cmd.Context(), object)
	if err == nil && p.advertise {
		_, err = app.Command(cmd.Context(), "rib/register", control.Parameters{Name: publication.Name.Prefix(-1), Origin: new(control.OriginClient)})
	}
	if err != nil {
		return service{}, err
	}
	fmt.Fprintln(cmd.OutOrStdout(), publication.Name)
	log.Info().Msgf("serving %s in %s; stop with Ctrl-C", byteSize(object.Size), countOf(publication.Segments, "segment"))
	go func() {
		<-app.Done()
		object.Failed(client.ErrClosed)
	}()
	return service{log: log, failed: failed, stop: app.Close, reload: func() error {
		key, err := p.readKey()
		if err != nil {
			return err
		}
		renewed, err := client.NewPublication(publication.Object, key)
		if err == nil {
			app.Handle(renewed.Name.Prefix(-1), renewed.Answer)
		}
		return err
	}}, nil
}
