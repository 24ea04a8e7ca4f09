#!/bin/sh
# Measures an array on a simulated bench and on a replayed recording, and judges both against limits.yaml.
#
# usage: check-array.sh OUT [FAULT]
#   FAULT      chooses the boards bench-FAULT.yaml and replay-FAULT.yaml, such as `detuned`
#   ZCORR      the command (default: zcorr)
#   RECORDING  your own sweeps of all ports: a folder or a run record (default: a simulated one)
#
# Exits 0 if every limit passes, 1 if one fails, 4 if none fails but one is undecided, and 2 or 3 if it cannot tell.
set -eu

out=${1:?usage: check-array.sh OUT [FAULT]}
variant=${2:+-$2}
here=$(dirname "$0")
zcorr=${ZCORR:-zcorr}
status=0

judge() {
  name=$1
  shift
  code=0
  $zcorr run --board "$here/$name$variant.yaml" --limits "$here/limits.yaml" --reference "$here/design.s4p" \
    --out "$out/$name" --force "$@" || code=$?
  case $code in
    0) ;;
    1) status=1 ;;
    4) [ "$status" -eq 1 ] || status=4 ;;
    *) exit "$code" ;;
  esac
}

judge bench

if [ -z "${RECORDING:-}" ]; then
  $zcorr run --board "$here/analyser.yaml" --out "$out/recording" --skip report --force >/dev/null
  RECORDING=$out/recording/run.zrec
fi
judge replay --replay "$RECORDING" --estimator load-switching

exit "$status"
