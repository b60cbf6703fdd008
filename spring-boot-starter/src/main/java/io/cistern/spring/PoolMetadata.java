package io.cistern.spring;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.config.Settings;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.jdbc.metadata.AbstractDataSourcePoolMetadata;

/** What Boot asks of a pool, for {@code jdbc.connections.*}, its health check and Hibernate. */
final class PoolMetadata extends AbstractDataSourcePoolMetadata<CisternDataSource> {
  PoolMetadata(CisternDataSource pool) {
    super(pool);
  }

  @Override
  public Integer getActive() {
    return figure(Figure.PHYSICAL_IN_USE);
  }

  @Override
  public Integer getIdle() {
    return figure(Figure.PHYSICAL_IDLE);
  }

  @Override
  public Integer getMax() {
    return figure(Figure.MAX_POOL_SIZE);
  }

  @Override
  public Integer getMin() {
    return figure(Figure.MIN_IDLE);
  }

  /** Null makes Boot ask the driver. A validationQuery need not give the one value Boot wants. */
  @Override
  public @Nullable String getValidationQuery() {
    return null;
  }

  /** If false, Boot tells Hibernate that it need not turn autocommit off. */
  @Override
  public Boolean getDefaultAutoCommit() {
    String text = getDataSource().getAutoCommit();
    return text == null
        || Settings.parse(Map.of("url", "jdbc:any:any", "autoCommit", text)).autoCommit();
  }

  private int figure(Figure figure) {
    return (int) getDataSource().statistics().get(figure);
  }
}
