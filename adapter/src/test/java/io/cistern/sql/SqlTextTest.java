package io.cistern.sql;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SqlTextTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      SET App.Tenant = 'O''Hara; listen x'                            | app.tenant
      set session work_mem to 7000 ;                                  | work_mem
      set local.tenant=a                                              | local.tenant
      set search_path to "A b", public                                | search_path
      select set_config('app.tenant', ?, false)                       | app.tenant
      SELECT pg_catalog.set_config( 'App.X' , 'a'::text , FALSE );    | app.x
      """)
  void aStatementThatOnlyGivesASettingAPlainValueNamesIt(String sql, String name) {
    assertThat(SqlText.settingOf(sql)).isEqualTo(name);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "set a.b = 1; listen x",
        "set a.b = 1; set a.c = 2",
        "set local a.b = 1",
        "set a.b from current",
        "set a.b = 'x\\'; listen y --'",
        "set search_path to PG_TEMP",
        "select set_config('search_path', ?, false)",
        "select set_config(?, ?, false)",
        "select set_config('a.b', current_setting('a.b'), false)",
        "select set_config('a.b', 'x', false) where false",
        "select set_config('a.b', 'x', false), pg_advisory_lock(1)",
        "select other.set_config('a.b', 'x', false)"
      })
  void anyOtherNamesNone(String sql) {
    assertThat(SqlText.settingOf(sql)).isNull();
  }

  @Test
  void aValueOfManyPartsDoesNotOverflowTheStack() {
    assertThat(SqlText.settingOf("set a.b = '" + "''".repeat(990) + "'")).isEqualTo("a.b");
    assertThat(SqlText.settingOf("set a.b = " + "a,".repeat(100_000) + "a")).isNull();
  }
}
