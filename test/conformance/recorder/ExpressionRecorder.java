import static org.apache.spark.sql.functions.col;

import com.fasterxml.jackson.databind.node.*;
import java.io.IOException;
import java.nio.file.*;
import java.util.List;
import org.apache.spark.sql.*;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.InterpretedProjection;
import org.apache.spark.sql.catalyst.plans.logical.*;

/**
 * Works out one expression for each of the awkward rows. It evaluates Spark's optimized plan directly, which is a
 * hundred times faster than a streaming query, and lets each row fail by itself.
 */
final class ExpressionRecorder {
  private final SparkSession spark;
  private final int rowCount;

  ExpressionRecorder(SparkSession spark, Path table) throws IOException {
    this.spark = spark;
    List<String> lines = Files.readAllLines(table.resolve("rows.ndjson"));
    var source = Record.JSON.readTree(table.resolve("source.json").toFile());
    Dataset<Row> decoded = Record.decode(spark.createDataset(lines, Encoders.STRING()).toDF(), col("value"), source);
    spark.createDataFrame(decoded.collectAsList(), decoded.schema()).createOrReplaceTempView("t");
    spark.conf().set("spark.sql.optimizer.excludedRules", "org.apache.spark.sql.catalyst.optimizer.ConvertToLocalRelation");
    rowCount = lines.size();
  }

  ObjectNode record(String expression) {
    ObjectNode result = Record.JSON.createObjectNode();
    Dataset<Row> output;
    try {
      output = spark.sql("SELECT " + expression + " AS r FROM t");
    } catch (Exception error) {
      return result.put("refused", Record.condition(error));
    }
    String type = output.schema().fields()[0].dataType().catalogString();
    ArrayNode values = result.put("type", type).putArray("values");
    Dataset<Row> text = output.selectExpr(type.equals("binary") ? "hex(r)" : "cast(r AS string)");
    for (int row = 0; row < rowCount; row++) {
      try {
        InternalRow value = evaluate(text.queryExecution().optimizedPlan(), row);
        values.add(value.isNullAt(0) ? null : value.getUTF8String(0).toString());
      } catch (Exception error) {
        values.addObject().put("failed", Record.condition(error));
      }
    }
    return result;
  }

  private static InternalRow evaluate(LogicalPlan plan, int row) {
    if (plan instanceof LocalRelation relation) return relation.data().apply(row);
    var project = (Project) plan;
    @SuppressWarnings("unchecked")
    var columns = (scala.collection.immutable.Seq<org.apache.spark.sql.catalyst.expressions.Expression>) (Object) project.projectList();
    var projection = new InterpretedProjection(columns, project.child().output());
    projection.initialize(0);
    return projection.apply(evaluate(project.child(), row));
  }
}
