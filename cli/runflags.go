package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// runFlags are the settings that the command line can override.
type runFlags struct {
	given  config.Daemon
	routes []string
}

func (r *runFlags) declare(flags *pflag.FlagSet) {
	r.given = config.Default()
	c := &r.given
	flags.SortFlags = false
	flags.StringVar(&c.Listen.Socket, "socket", "", "listen for applications on the Unix socket `PATH`")
	flags.StringArrayVar(&c.Listen.UDP, "udp", nil, "listen on UDP at `HOST:PORT`; repeats")
	flags.StringArrayVar(&c.Listen.TCP, "tcp", nil, "listen on TCP at `HOST:PORT`; repeats")
	flags.StringArrayVar(&c.Listen.WebSocket, "websocket", nil, "listen for WebSocket clients at `HOST:PORT`; repeats")
	flags.StringVar(&c.Listen.HTTP, "http", "", "serve metrics and a live page at `HOST:PORT`; a bare port means loopback")
	flags.StringVar(&c.Cache.Policy, "policy", c.Cache.Policy, "caching policy, as `NAME`[:SETTING=VALUE]; see the policies command")
	flags.StringVar(&c.Cache.Replacement, "replacement", c.Cache.Replacement, "replacement, as `NAME`[:SETTING=VALUE]")
	flags.IntVar(&c.Cache.Capacity, "capacity", c.Cache.Capacity, "`PACKETS` to cache in memory, in all workers together")
	flags.IntVar(&c.Workers, "workers", c.Workers, "number of forwarding threads")
	flags.StringArrayVar(&r.routes, "route", nil, "static route, as `PREFIX=udp4://HOST:PORT`; repeats")
	flags.StringArrayVar(&c.Disk.Dirs, "disk", nil, "keep a persistent cache in `DIR`; repeats, for several devices")
	flags.Var(&c.Disk.Size, "disk-size", "`SIZE` of the persistent cache")
	declareLog(flags, &c.Log)
}

// An override copies one flag's value to the key that it stands for.
type override struct {
	flag, key string
	apply     func()
}

func overrides(to, from *config.Daemon) []override {
	return []override{
		{"socket", "listen.socket", func() { to.Listen.Socket = from.Listen.Socket }},
		{"udp", "listen.udp", func() { to.Listen.UDP = from.Listen.UDP }},
		{"tcp", "listen.tcp", func() { to.Listen.TCP = from.Listen.TCP }},
		{"websocket", "listen.websocket", func() { to.Listen.WebSocket = from.Listen.WebSocket }},
		{"http", "listen.http", func() { to.Listen.HTTP = from.Listen.HTTP }},
		{"policy", "cache.policy", func() { to.Cache.Policy = from.Cache.Policy }},
		{"replacement", "cache.replacement", func() { to.Cache.Replacement = from.Cache.Replacement }},
		{"capacity", "cache.capacity", func() { to.Cache.Capacity = from.Cache.Capacity }},
		{"workers", "workers", func() { to.Workers = from.Workers }},
		{"route", "route", func() { to.Routes = from.Routes }},
		{"disk", "disk.dirs", func() { to.Disk.Dirs = from.Disk.Dirs }},
		{"disk-size", "disk.size", func() { to.Disk.Size = from.Disk.Size }},
		{"log-level", "log.level", func() { to.Log.Level = from.Log.Level }},
		{"log-format", "log.format", func() { to.Log.Format = from.Log.Format }},
	}
}

// load reads the file at path, if there is one, applies the flags and checks the result.
// An error names the flag or the line that is at fault.
func (r *runFlags) load(flags *pflag.FlagSet, path string) (config.Daemon, error) {
	return r.loadOver(config.Default(), flags, path)
}

func (r *runFlags) loadOver(base config.Daemon, flags *pflag.FlagSet, path string) (config.Daemon, error) {
	cfg, file, err := config.LoadOver(base, path)
	if !flags.Changed(logFormatFlag) {
		r.given.Log.Format = cfg.Log.Format // for [logsJSON]
	}
	if err != nil {
		return cfg, err
	}
	r.given.Routes = nil
	for _, text := range r.routes {
		route, err := config.ParseRoute(text)
		if err != nil {
			return cfg, fmt.Errorf("--route: %w", err)
		}
		r.given.Routes = append(r.given.Routes, route)
	}
	flagOf := map[string]string{}
	for _, o := range overrides(&cfg, &r.given) {
		if flags.Changed(o.flag) {
			o.apply()
			flagOf[o.key] = o.flag
		}
	}
	return cfg, blame(cfg.Check(), file, flagOf)
}

// blame names the flag, or else the line of the file, that set the key of a [config.KeyError].
func blame(err error, file *tomlfile.File, flagOf map[string]string) error {
	fault, failed := errors.AsType[*config.KeyError](err)
	if !failed {
		return err
	}
	for key, flag := range flagOf {
		if fault.Key == key || strings.HasPrefix(fault.Key, key+".") {
			return fmt.Errorf("--%s: %w", flag, fault.Err)
		}
	}
	return file.Errorf(fault.Key, fault.Err)
}
