package testbed

import (
	"context"
	"io"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
)

// SiteCommand is the argument with which [Experiment.Run] starts [Options.Program] on other hosts.
const SiteCommand = site.Command

// ServeSite is what a program does when given [SiteCommand]: it runs routers for
// the testbed at the other end of in and out, until that or ctx ends.
func ServeSite(ctx context.Context, in io.Reader, out io.WriteCloser) error {
	return site.Serve(ctx, in, out)
}
