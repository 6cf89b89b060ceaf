package tool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"rdrn/internal/cli"
	"rdrn/internal/config"
)

func keygenCommand() *cobra.Command {
	var from string
	cmd := &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Make a network key",
		Long: "Writes a random key to a new FILE that only you can read, or to standard output.\n" +
			"Every node of a network needs the same file, named by orderwire.key_file.\n" +
			"With --from, it adds the key to FILE, to take over from the others at that time.",
		Example: "  rdrn keygen network.key\n  rdrn keygen network.key --from 24h",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			at, err := parseWhen(from)
			if err != nil {
				return cli.BadInput(err)
			}
			key, flag := config.NewKey(at), os.O_CREATE|os.O_EXCL
			if len(args) == 0 {
				_, err := cmd.OutOrStdout().Write(key)
				return err
			}
			if from != "" {
				if _, err := config.ReadKeys(args[0]); err != nil {
					return err
				}
				// The last line may lack its end.
				key, flag = append([]byte{'\n'}, key...), os.O_APPEND
			}
			f, err := os.OpenFile(args[0], os.O_WRONLY|flag, 0o600)
			if errors.Is(err, fs.ErrExist) {
				return cli.BadInput(fmt.Errorf("%s exists, and a key is never overwritten; give another name, or add to it with --from", args[0]))
			}
			if err != nil {
				return err
			}
			_, err = f.Write(key)
			return errors.Join(err, f.Sync(), f.Close())
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "when the key takes over: an RFC 3339 `TIME`, or a duration from now")
	return cmd
}

func parseWhen(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if d, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(d), nil
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return at, fmt.Errorf("--from %q is not a time; write it like 2027-01-01T00:00:00Z, or like 24h", text)
	}
	return at, nil
}
