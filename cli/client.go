package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
)

func clientCommands() []*cobra.Command {
	return []*cobra.Command{statusCommand(), putCommand(), getCommand(), csCommand()}
}

// attachment holds the flags of a command that talks to a running forwarder.
type attachment struct {
	socket, key string
	json        bool
}

// An attachedRun is the body of such a command.
type attachedRun func(cmd *cobra.Command, app *client.Client, args []string) error

// attach makes cmd call run with a connection.
func (a *attachment) attach(cmd *cobra.Command, run attachedRun) {
	cmd.Flags().StringVar(&a.socket, "socket", "",
		"the forwarder's socket, as `PATH` or tcp://HOST:PORT (default NDN_CLIENT_TRANSPORT, client.conf, then the usual paths)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		key, err := a.readKey()
		if err != nil {
			return fmt.Errorf("--key: %w", err)
		}
		app, err := client.Dial(cmd.Context(), a.socket)
		if err != nil {
			return err
		}
		defer app.Close()
		app.Key = key
		err = run(cmd, app, args)
		if refusal, ok := errors.AsType[*control.Response](err); ok && refusal.Status == control.Unauthorized && key == nil {
			return fmt.Errorf("%w; give a listed key with --key", err)
		}
		return err
	}
}

func (a *attachment) declareKey(cmd *cobra.Command, signs string) {
	cmd.Flags().StringVar(&a.key, "key", "", "sign "+signs+" with the private key in this PEM `FILE`")
}

func (a *attachment) declareJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print JSON")
}

func (a *attachment) readKey() (*sign.Key, error) {
	if a.key == "" {
		return nil, nil
	}
	text, err := textfile.ReadFile(a.key)
	if err != nil {
		return nil, err
	}
	return sign.ParseKey(text)
}

func printIndented[T any](w io.Writer, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

// printColumns aligns rows whose cells are separated by tabs.
func printColumns(w io.Writer, rows ...string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(rows, "\n"))
	return table.Flush()
}

// countOf returns "1 packet" or "2,048 packets".
func countOf[N int | int64 | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}

func grouped[N int | int64 | uint64](n N) string { return humanize.Comma(int64(n)) }

func byteSize[N int | int64 | uint64](n N) string { return humanize.Bytes(uint64(n)) }
