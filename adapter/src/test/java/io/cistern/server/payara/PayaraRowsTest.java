package io.cistern.server.payara;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.PoolStatistics;
import io.cistern.monitor.Remark;
import java.lang.reflect.Method;
import java.util.Map;
import org.glassfish.external.statistics.CountStatistic;
import org.glassfish.gmbal.ManagedAttribute;
import org.junit.jupiter.api.Test;

class PayaraRowsTest {
  @Test
  void aNameInTheAdviceIsNoMarkupInTheConsole() {
    assertThat(PayaraStatistics.row(Remark.ADVICE, "held by <b>x</b>", 0).getCurrent())
        .isEqualTo("held by [b]x[/b]");
    assertThat(PayaraStatistics.row(Remark.ADVICE, "a<b or c <= ? <img src=x>", 0).getCurrent())
        .isEqualTo("a< b or c <= ? < img src=x>");
  }

  @Test
  void payaraHasAnAnnotatedGetterForEachFigure() throws Exception {
    for (Figure figure : Figure.values()) {
      PoolStatistics figures = new PoolStatistics(Map.of(figure, 7L));
      PayaraRows rows =
          new PayaraRows(asked -> PayaraStatistics.row(asked, figures, 0), remark -> null);
      Method getter = PayaraRows.class.getMethod("get" + figure.attributeName());

      CountStatistic row = (CountStatistic) getter.invoke(rows);

      assertThat(getter.isAnnotationPresent(ManagedAttribute.class)).isTrue();
      assertThat(row.getName()).isEqualTo(figure.attributeName());
      assertThat(row.getCount()).isEqualTo(7);
    }
  }
}
