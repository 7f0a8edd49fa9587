package site

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
)

const configFile = "router.toml"

// A process is a daemon with a directory of its own.
type process struct {
	alive context.Context
	kill  context.CancelFunc
	dir   string
	// ready is closed when it says so, and ended when it and its directory are gone.
	ready, ended chan struct{}
	// fate says how it ended.
	fate   error
	client *client.Client
}

func newProcess(parent context.Context) *process {
	p := &process{ready: make(chan struct{}), ended: make(chan struct{})}
	p.alive, p.kill = context.WithCancel(parent)
	return p
}

// run lasts as long as the daemon.
func (p *process) run(program string, l Launch, enter func() error) {
	defer close(p.ended)
	if p.dir, p.fate = os.MkdirTemp(scratch(), "ndnd-cached-"); p.fate != nil {
		return
	}
	defer os.RemoveAll(p.dir)
	if p.fate = p.furnish(l); p.fate != nil {
		return
	}
	// The signal that ties a daemon to its parent follows the thread that started it.
	p.fate = OnThread(enter, func() error { return p.execute(program) })
}

// scratch returns the temporary directory, unless a socket's address has no room for its path.
func scratch() string {
	if dir, err := filepath.Abs(os.TempDir()); err == nil && len(dir) < 70 {
		return dir
	}
	return "/tmp"
}

func (p *process) furnish(l Launch) error {
	for name, content := range l.Files {
		if err := os.WriteFile(filepath.Join(p.dir, name), content, 0o600); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(p.dir, configFile), l.Config, 0o600)
}

func (p *process) execute(program string) error {
	cmd := exec.CommandContext(p.alive, program, "run", configFile)
	cmd.Dir, cmd.SysProcAttr = p.dir, dependent()
	// Routers are many and brief. An idle thread of each would spin on every
	// packet, and collecting a small heap would add a sixth to a short trial.
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1", "GOGC=400")
	log, err := cmd.StderrPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	complaints := p.follow(log)
	_ = cmd.Wait() // the state tells more
	return fmt.Errorf("its process ended (%v)%s", cmd.ProcessState, complaints)
}

// follow reads the log to its end, and returns the first lines that are not routine.
func (p *process) follow(log io.Reader) string {
	const keep = 12
	var complaints []string
	ready := false
	for lines := bufio.NewScanner(log); lines.Scan(); {
		var entry struct{ Level, Message string }
		switch err := json.Unmarshal(lines.Bytes(), &entry); {
		case entry.Message == "ready" && !ready:
			ready = true
			close(p.ready)
		case (err != nil || entry.Level == "error") && len(complaints) < keep:
			complaints = append(complaints, "\n  "+lines.Text())
		}
	}
	_, _ = io.Copy(io.Discard, log) // what follows a line too long to scan
	return strings.Join(complaints, "")
}

// connect waits until the daemon is ready, and attaches to its socket.
func (p *process) connect() error {
	select {
	case <-p.ready:
	case <-p.ended:
		return p.fate
	case <-time.After(answerPatience):
		return fmt.Errorf("it was not ready after %s", answerPatience)
	}
	c, err := client.Dial(p.alive, filepath.Join(p.dir, Socket))
	if err != nil {
		return p.explain(err)
	}
	p.client = c
	context.AfterFunc(p.alive, c.Close)
	return nil
}

// explain prefers the daemon's end to the failure that this has caused.
func (p *process) explain(err error) error {
	select {
	case <-p.ended:
		return p.fate
	case <-time.After(time.Second):
		return fmt.Errorf("it does not answer: %w", err)
	}
}
