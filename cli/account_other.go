//go:build !linux

package cli

import "errors"

func assumeAccount(userName, groupName string) (privileged func(func()), err error) {
	if userName != "" || groupName != "" {
		return nil, errors.New("the account can be changed only on Linux; start the daemon under it")
	}
	return func(f func()) { f() }, nil
}
