package tool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/internal/service/cli"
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
			key := config.NewKey(at)
			switch {
			case len(args) == 0:
				_, err = cmd.OutOrStdout().Write(key)
			case from != "":
				err = appendKey(args[0], key)
			default:
				err = textfile.Create(args[0], key)
			}
			if errors.Is(err, fs.ErrExist) {
				return cli.BadInput(fmt.Errorf("%s exists, and a key is never overwritten; give another name, or add to it with --from", args[0]))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "when the key takes over: an RFC 3339 `TIME`, or a duration from now")
	return cmd
}

func appendKey(path string, key []byte) error {
	if _, err := config.ReadKeys(path); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(append([]byte{'\n'}, key...)) // The last line may lack its newline.
	return errors.Join(err, f.Sync(), f.Close())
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
