#!/bin/sh
# The stand-in for every tool. Each output gets a checksum of the flag, the inputs, and the files
# that those name in an `include` line. Under the name mix-gcc it also follows `use` lines, which no
# scan sees, and writes a depfile.
#
#   mix -I TOP {-D FLAG | --prefix=PATH} [--keep] [--include NAME] -o OUTPUT... INPUT...
#
# A file in TOP that is named after the first output makes the command misbehave: fail.NAME fails
# it, kill.NAME holds a signal for the process $NINJA or else $BUILD, and save.NAME holds a source's
# name and new contents. With --keep, an output that would not change is left alone.
# shellcheck disable=SC2086  # The lists hold paths without spaces.

outputs='' inputs='' depfile='' keeps='' include=''
while [ $# != 0 ]; do
    case $1 in
        -I) top=$2 && shift ;;
        -D) sum=$2 && shift ;;
        --prefix=*) sum=${#1} ;;
        -o) outputs="$outputs $2" && shift ;;
        -MF) depfile=$2 && shift ;;
        -Wp,-MMD,*) depfile=${1#-Wp,-MMD,} ;;
        --include) include=$2 && shift ;;
        --keep) keeps=true ;;
        -*) ;;
        *) inputs="$inputs $1" ;;
    esac
    shift
done
set -- $outputs
name=${1##*/}
sum=$((sum + 1000 * SALT))

if [ -e "$top/fail.$name" ] || [ -e "$top/kill.$name" ]; then
    for output in $outputs; do echo half >"$output"; done
    [ -e "$top/fail.$name" ] && exit 1
    read -r signal <"$top/kill.$name"
    kill -s "$signal" "${NINJA:-$BUILD}"
    exec sleep 10
fi

seen='' files=''
set -- $inputs
while [ $# != 0 ]; do
    file=$1 && shift
    case "$seen " in *" ${file##*/} "*) continue ;; esac
    seen="$seen ${file##*/}" files="$files $file"
    if [ "${file%.a}" != "$file" ]; then
        # The order of the members depends on the history, so it must not count.
        while read -r word value; do
            if [ "$word" = value ]; then sum=$((sum + value)); fi
        done <"$file" || exit
        continue
    fi
    while read -r word value; do
        case $word/${0##*/} in
            value/*) sum=$(((sum * 31 + value) % 1000000007)) ;;
            include/* | use/mix-gcc) set -- "$@" "$top/$value" ;;
            use/*) ;;
            *) exit 1 ;;
        esac
    done <"$file" || exit
done

if [ -e "$top/save.$name" ]; then
    sleep 0.02
    { read -r source && cat >"$top/saved" && mv "$top/saved" "$top/$source"; } <"$top/save.$name"
fi

for output in $outputs; do
    if [ "$keeps" ] && [ -e "$output" ] && read -r old <"$output" && [ "$old" = "value $sum" ]; then
        continue
    fi
    { echo "value $sum" && if [ "$include" ]; then echo "include $include"; fi; } >"$output"
done
if [ "$depfile" ]; then echo "${outputs# }:$files" >"$depfile"; fi
