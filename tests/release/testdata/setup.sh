# A release runs this once, in an empty folder, to make the files that every later one must open.
now="--now 20300101"

cat >apex.zone <<'END'
$TTL 3600
@ SOA ns.example.net. hostmaster 1 7200 3600 1209600 3600
@ NS ns.example.net.
END
cp "$TESTDATA/zones/demo.zone" demo.zone

# Each algorithm has a KSK in format v1.3, a ZSK in format v1.2, and a zone that they signed.
for algorithm in SM2SM3 ECC-GOST12 RSASHA256 RSASHA512 ECDSAP256SHA256 ECDSAP384SHA384 ED25519 ED448 MLDSA44 RSASHA256OID RSASHA512OID; do
	mkdir -p algorithms/$algorithm
	sm-keygen $now -K algorithms/$algorithm -a $algorithm -f KSK example
	sm-keygen $now -K algorithms/$algorithm -a $algorithm -C example
	sm-signzone $now --deterministic -S -K algorithms/$algorithm -d algorithms/$algorithm -C -o example -f algorithms/$algorithm/zone apex.zone
done

# key VARIABLE FOLDER OPTIONS... makes a key, whose name the command lines then find in $VARIABLE.
key() {
	variable=$1 folder=$2
	shift 2
	mkdir -p "$folder"
	name=$(sm-keygen $now -K "$folder" "$@")
	echo "$variable=$name" >>variables
}
key KSK p256 -a ECDSA256 -f KSK example
key ZSK p256 -a ECDSA256 example
key SM2_KSK sm2 -f KSK example
key SM2_ZSK sm2 example
key CSK single -a ED25519 -f KSK -L 600 example
key CHILD child -a ECDSA256 -f KSK unsigned.example

# The ZSK is rolled from day 10 to day 30 and the KSK from day 40 to day 70, with every kind of date.
key OLD_KSK rolling -a ED25519 -f KSK -P sync +2d -D sync +50d -R +60d -I +70d -D +70d example
key NEW_KSK rolling -a ED25519 -f KSK -P +40d -A +40d -P sync +50d example
key OLD_ZSK rolling -a ED25519 -I +20d -D +30d example
key NEW_ZSK rolling -a ED25519 -P +10d -A +20d example

mkdir signed dssets keysets
sign="sm-signzone $now --deterministic -S -K p256 -o example -d signed"
$sign -f signed/nsec.text demo.zone
$sign -f signed/nsec.full -O full demo.zone
$sign -f signed/nsec.raw0 -O raw=0 demo.zone
$sign -f signed/nsec.raw1 -O raw=1 -L 7 demo.zone
$sign -f signed/nsec3.text -3 - --zonemd demo.zone
$sign -f signed/opt-out.raw1 -O raw -3 ab12 -H 1 -A demo.zone
sm-signzone $now --deterministic -S -K rolling -o example -d rolling -f rolling/day0 -e +90d apex.zone

sm-signzone $now -S -z -K child -o unsigned.example -d dssets -C -f - apex.zone >/dev/null
mv dssets/keyset-* keysets
