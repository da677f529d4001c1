import java.util.concurrent.*;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.*;
import org.apache.spark.sql.catalyst.encoders.ExpressionEncoder;
import org.apache.spark.sql.execution.streaming.sources.*;
import org.apache.spark.sql.streaming.*;
import org.apache.spark.util.Clock;
import scala.Option;

/** A processing time that a case sets. Spark runs exactly one trigger each time it moves. */
final class SteppedClock implements Clock {
  private final Semaphore idle = new Semaphore(0);
  private final Semaphore moved = new Semaphore(0);
  private volatile long nowMs;

  /** The public writer takes no clock, so this does what its `start` does. */
  StreamingQuery start(Dataset<Row> output, String mode, String checkpoint, VoidFunction2<Dataset<Row>, Long> sink) throws Exception {
    var rows = (org.apache.spark.sql.classic.Dataset<Row>) output;
    var write = new ForeachBatchSink<Row>((batch, id) -> call(sink, batch, (Long) id), ExpressionEncoder.apply(rows.schema()));
    var outputMode = org.apache.spark.sql.catalyst.streaming.InternalOutputModes.apply(mode);
    var queries = rows.sparkSession().streams();
    var query =
        queries.startQuery(
            Option.empty(), Option.empty(), Option.apply(checkpoint), rows, scala.collection.immutable.Map$.MODULE$.empty(),
            write, outputMode, false, true, Trigger.ProcessingTime(1), this, Option.empty(), Option.empty());
    awaitTrigger(query);
    return query;
  }

  void triggerAt(long timeMs, StreamingQuery query) throws Exception {
    nowMs = timeMs;
    moved.release();
    awaitTrigger(query);
  }

  private void awaitTrigger(StreamingQuery query) throws Exception {
    while (!idle.tryAcquire(20, TimeUnit.MILLISECONDS)) {
      if (query.exception().isDefined()) throw query.exception().get();
    }
  }

  private static scala.runtime.BoxedUnit call(VoidFunction2<Dataset<Row>, Long> sink, Dataset<Row> batch, long id) {
    try {
      sink.call(batch, id);
    } catch (Exception error) {
      throw new RuntimeException(error);
    }
    return scala.runtime.BoxedUnit.UNIT;
  }

  @Override
  public long getTimeMillis() {
    return nowMs;
  }

  @Override
  public long nanoTime() {
    return nowMs * 1_000_000;
  }

  @Override
  public long waitTillTime(long target) {
    idle.release();
    try {
      moved.acquire();
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
    return nowMs;
  }
}
