package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

type getFlags struct {
	client.FetchOptions
	output  string
	trusted []string
	quiet   bool
}

func getCommand() *cobra.Command {
	var a attachment
	var g getFlags
	cmd := &cobra.Command{
		Use:   "get NAME [FILE]",
		Short: "Fetch an object to a file or to standard output",
		Long: `Fetch the latest version of an object that put, ndnserve or "ndnd put" serves.
If no producer answers, take a version that caches still hold. NAME may end in a
version, as in /film/v=3. A FILE is replaced only once the whole object is there.`,
		Example: `  ndnd-cached get /example/film film.mp4
  ndnd-cached get /example/greeting`,
		Args: argumentsFor("NAME and at most one FILE", 1, 2),
	}
	cmd.Flags().StringVarP(&g.output, "output", "o", "", "write to `FILE`, like the second argument")
	cmd.Flags().IntVar(&g.Window, "window", 256, "most `INTERESTS` in flight")
	cmd.Flags().DurationVar(&g.Patience, "timeout", 15*time.Second, "how long to keep asking for one segment")
	cmd.Flags().StringArrayVar(&g.trusted, "trust", nil, "accept only packets signed by the public key or certificate in `FILE`; repeats")
	cmd.Flags().BoolVarP(&g.quiet, "quiet", "q", false, "print no progress and no summary")
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		name, err := parseObjectName(args[0])
		if err != nil {
			return err
		}
		if err := g.complete(args[1:]); err != nil {
			return err
		}
		return g.run(cmd, app, name)
	})
	return cmd
}

func (g *getFlags) complete(paths []string) error {
	switch {
	case g.Window < 1 || g.Window > 4096:
		return fmt.Errorf("--window: %d is out of range; use 1 to 4096", g.Window)
	case g.Patience <= 0:
		return errors.New("--timeout must be more than 0, like 15s")
	case len(paths) > 0 && g.output != "":
		return errors.New("give the file either as an argument or with --output")
	case len(paths) > 0:
		g.output = paths[0]
	}
	for _, path := range g.trusted {
		key, err := config.ReadPublicKey(path)
		if err != nil {
			return fmt.Errorf("--trust: %w", err)
		}
		g.Trust = append(g.Trust, key)
	}
	return nil
}

func (g *getFlags) run(cmd *cobra.Command, app *client.Client, name ndn.Name) error {
	var fetched client.Fetched
	fetch := func(w io.Writer) (err error) {
		if !g.quiet && onTerminal(cmd.ErrOrStderr()) && !onTerminal(w) {
			defer g.showProgress(cmd.ErrOrStderr())()
		}
		buffered := bufio.NewWriterSize(w, 256<<10)
		fetched, err = app.Fetch(cmd.Context(), name, buffered, g.FetchOptions)
		if nack, ok := errors.AsType[client.NackError](err); ok && nack.Reason == ndn.NackNoRoute {
			err = fmt.Errorf(`%w; no cache has it and no route leads to a producer of it ("ndnd-cached status" lists the routes)`, err)
		}
		return errors.Join(err, buffered.Flush())
	}
	start := time.Now()
	var err error
	if g.output == "" || g.output == "-" {
		err = fetch(cmd.OutOrStdout())
	} else {
		err = replaceFile(g.output, fetch)
	}
	if err == nil && !g.quiet {
		fmt.Fprintln(cmd.ErrOrStderr(), fetchSummary(fetched, time.Since(start)))
	}
	return err
}

func onTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (g *getFlags) showProgress(w io.Writer) (finish func()) {
	bar := progressbar.NewOptions64(-1, progressbar.OptionSetWriter(w), progressbar.OptionShowBytes(true),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0))
	g.Progress = func(f client.Fetched) {
		if f.Segments == 1 && f.Total > 1 {
			bar.ChangeMax64(f.Bytes * int64(f.Total))
		}
		_ = bar.Set64(f.Bytes)
	}
	return func() { _ = bar.Clear() }
}

func fetchSummary(f client.Fetched, took time.Duration) string {
	text := fmt.Sprintf("%s: %s in %s, %s, %s/s", f.Name, byteSize(f.Bytes), countOf(f.Segments, "segment"),
		took.Round(100*time.Microsecond), byteSize(int64(float64(f.Bytes)/took.Seconds())))
	if f.Retransmissions > 0 {
		text += ", " + countOf(f.Retransmissions, "retransmission")
	}
	if f.Stale {
		text += "; from a cache, as no producer answered"
	}
	return text
}

// replaceFile leaves path as it was unless write succeeds. A device or a pipe is written in place.
func replaceFile(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return writeFileWith(path, 0, mode, write)
	} else if err == nil {
		mode = info.Mode().Perm()
	}
	partial := fmt.Sprintf("%s.%08x.part", path, rand.Uint32())
	defer os.Remove(partial)
	if err := writeFileWith(partial, os.O_CREATE|os.O_EXCL, mode, write); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

func writeFileWith(path string, flags int, mode os.FileMode, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, mode)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
