package tool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"rdrn/internal/cli"
	"rdrn/internal/config"
)

func keygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Make a network key",
		Long:  "Writes a random key to a new FILE that only you can read, or to standard output.\nEvery node of a network needs the same key, named by orderwire.key_file.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			key := config.NewKey()
			if len(args) == 0 {
				_, err := cmd.OutOrStdout().Write(key)
				return err
			}
			f, err := os.OpenFile(args[0], os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
			if errors.Is(err, fs.ErrExist) {
				return cli.BadInput(fmt.Errorf("%s exists, and a key is never overwritten; give another name", args[0]))
			}
			if err != nil {
				return err
			}
			_, err = f.Write(key)
			return errors.Join(err, f.Sync(), f.Close())
		},
	}
}
