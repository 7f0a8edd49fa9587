package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// explainFlagError adds the valid choices to the error for an unknown flag, and its meaning to that for a bad number.
func explainFlagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok && errors.Is(err, strconv.ErrSyntax) && bad.GetFlag().Value.Type() == "int" {
		_, meaning := pflag.UnquoteUsage(bad.GetFlag())
		return fmt.Errorf("--%s: want a whole number in digits only, not %q (%s)", bad.GetFlag().Name, bad.GetValue(), meaning)
	}
	name, unknown := strings.CutPrefix(err.Error(), "unknown flag: ")
	if !unknown {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	}
	var flags []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			flags = append(flags, "--"+f.Name)
		}
	})
	return suggest.Unknown("flag", name, flags)
}
