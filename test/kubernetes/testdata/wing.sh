# If hold.txt has a number above 0, the simulation waits after so many runs on its pod's volume, until /var/tmp/go exists.
density=0.5
read -r hold <hold.txt
if [ "$hold" -gt 0 ]; then
	echo >>/var/tmp/calls
	while [ "$(awk 'END { print NR }' /var/tmp/calls)" -gt "$hold" ] && [ ! -e /var/tmp/go ]; do
		: >/tmp/held
		sleep 0.5
	done
fi
awk -v density=$density 'NR == 2 { span = $1 } NR == 3 { printf "%.17g\n%.17g\n", density * span * $1, span * span / ($1 * $1 * $1) }' "$1" >"$2"
