// Package cli holds the commands of ndnd-cached. A custom build registers its
// policies and then calls [Main].
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/version"
)

// Main runs the command that the program's arguments name. If that fails, it
// prints the reason and exits with a status other than 0. Under the name
// nfd, the program takes NFD's arguments instead.
func Main() {
	// The first signal ends the command's context; a second one ends the process.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	root := rootCommand()
	if filepath.Base(os.Args[0]) == nfdName {
		root = nfdCommand()
	}
	cmd, err := root.ExecuteContextC(ctx)
	signalled, status := ctx.Err() != nil, 1
	switch stop(); {
	case err == nil:
		return
	case signalled && errors.Is(err, context.Canceled):
		err, status = errors.New("interrupted"), 130
	case root.Name() == nfdName:
		status = nfdStatus(err)
	}
	if logsJSON(cmd, os.Args[1:]) {
		log := newLogger(os.Stderr, config.Log{Level: "error", Format: "json"})
		log.Error().Msg(err.Error())
	} else {
		fmt.Fprintln(os.Stderr, "ndnd-cached:", err)
	}
	os.Exit(status)
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "ndnd-cached",
		Short:         "An NDN forwarder with pluggable caching, and the tools to compare policies",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(explainFlagError)
	addGroup(root, "Forwarding", append([]*cobra.Command{runCommand()}, resolverCommands()...))
	addGroup(root, "Using a running forwarder", append(clientCommands(), benchCommand()))
	addGroup(root, "Experiments", append(experimentCommands(), policyCommands()...))
	addGroup(root, "Maintenance", append(configCommands(), diskCommands()...))
	return root
}

func addGroup(root *cobra.Command, title string, commands []*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}
