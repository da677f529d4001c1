#!/usr/bin/env bash
# Runs a Java program on real Spark, on loopback. Needs Java 17 and Python 3. The first call installs Spark.
#   spark.sh SOURCE_FOLDER [JAVA_OPTION ...] CLASS [ARGUMENT ...]
set -euo pipefail
version=4.3.0
here=$(cd "$(dirname "$0")" && pwd)
home=${XDG_CACHE_HOME:-$HOME/.cache}/tidemark-spark-$version
[ -d "$home/pyspark/jars" ] || python3 -m pip install --quiet --no-deps --target "$home" "pyspark==$version" >&2
classes=$(mktemp -d)
trap 'rm -rf "$classes"' EXIT
javac -nowarn -proc:none -cp "$home/pyspark/jars/*" -d "$classes" "$here"/*.java "$1"/*.java >&2
opens=()
for package in java.lang java.lang.invoke java.io java.net java.nio java.util java.util.concurrent sun.nio.ch sun.util.calendar; do
  opens+=("--add-opens=java.base/$package=ALL-UNNAMED")
done
SPARK_LOCAL_IP=127.0.0.1 java -Xmx4g -Duser.timezone=UTC -Dfile.encoding=UTF-8 "${opens[@]}" \
  -Dlog4j2.configurationFile="$here/log4j2.properties" -cp "$classes:$home/pyspark/jars/*" "${@:2}"
