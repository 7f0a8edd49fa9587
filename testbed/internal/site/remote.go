package site

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"net/rpc"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// Command is the hidden command that calls [Serve].
const Command = "testbed-site"

// greeting starts the line with which a site announces itself, after whatever a login prints.
// Its number changes with the calls.
const greeting = "ndnd-cached site 2 at"

// A site that has heard no ping for silenceLimit takes its caller for lost.
const (
	pingInterval = 10 * time.Second
	silenceLimit = 2 * time.Minute
)

// bootstrap receives a directory, a size and a program on its input, and runs
// that program. It is one constant line that any login shell can quote, so
// nothing that a user wrote reaches a shell.
const bootstrap = `sh -c 'read -r base && read -r size && dir=$(mktemp -d "${base:-${TMPDIR:-/tmp}}/ndnd-cached-XXXXXX") || exit; ` +
	`trap "rm -rf \"\$dir\"" EXIT; trap exit HUP INT TERM PIPE; ` +
	`head -c "$size" >"$dir/ndnd-cached" && chmod u+x "$dir/ndnd-cached" && TMPDIR="$dir" "$dir/ndnd-cached" ` + Command + `'`

// A Host says how to reach another machine.
type Host struct {
	// Shell is the command, such as ssh with its destination, that runs one further argument there.
	Shell []string
	// Program is the local file that is copied there.
	Program string
	// Dir is where the copy goes, or "" for the host's temporary directory.
	Dir string
}

// Remote copies the program to a host and starts a site there. Its address is
// the one at which ssh reached the host, if that is known.
func Remote(ctx context.Context, h Host) (*Site, error) {
	program, err := os.ReadFile(h.Program)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(h.Shell[0], append(h.Shell[1:len(h.Shell):len(h.Shell)], bootstrap)...)
	var complaints bytes.Buffer
	// The shell must outlive a Ctrl-C to see the cleaning up through.
	cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = &complaints, &syscall.SysProcAttr{Setpgid: true}, time.Second
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, err
	}
	wait := func() {
		defer time.AfterFunc(pingInterval, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait() // how a site ends is of no use to its caller
	}
	defer context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })()

	// If writing fails, so does the greeting, and the complaints say why.
	_, _ = fmt.Fprintf(in, "%s\n%d\n", h.Dir, len(program))
	_, _ = in.Write(program)
	replies := bufio.NewReader(out)
	address, err := awaitGreeting(replies)
	if err != nil {
		in.Close()
		wait()
		return nil, errors.Join(ctx.Err(), fmt.Errorf("%w: %s", err, strings.TrimSpace(complaints.String())))
	}
	s := &Site{Address: address, client: rpc.NewClient(pipe{replies, in})}
	pinging, stop := context.WithCancel(context.Background())
	go s.ping(pinging)
	s.wait = func() { stop(); wait() }
	return s, nil
}

func awaitGreeting(replies *bufio.Reader) (netip.Addr, error) {
	for {
		line, err := replies.ReadString('\n')
		if err != nil {
			return netip.Addr{}, errors.New("the program did not start")
		}
		if _, text, found := strings.Cut(line, greeting); found {
			address, _ := netip.ParseAddr(strings.TrimSpace(text))
			return address.Unmap(), nil
		}
	}
}

func (s *Site) ping(ctx context.Context) {
	for ticks := time.Tick(pingInterval); ; {
		select {
		case <-ticks:
			_, _ = call[bool](ctx, s, "Ping", true) // a lost site fails its routers' Wait
		case <-ctx.Done():
			return
		}
	}
}

type pipe struct {
	io.Reader
	io.WriteCloser
}

// Serve is the far end of [Remote]. It returns, with nothing left behind, when
// its input or ctx ends, or when the caller has fallen silent.
func Serve(ctx context.Context, in io.Reader, out io.WriteCloser) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	reachedAt := ""
	if fields := strings.Fields(os.Getenv("SSH_CONNECTION")); len(fields) == 4 {
		reachedAt = fields[2]
	}
	if _, err := fmt.Fprintln(out, greeting, reachedAt); err != nil {
		return err
	}
	a := newAgent(program, nil)
	silence := time.AfterFunc(silenceLimit, a.end)
	a.heard = func() { silence.Reset(silenceLimit) }
	go a.serve(pipe{in, out})
	select {
	case <-a.alive.Done():
	case <-ctx.Done():
	}
	a.close()
	return nil
}
