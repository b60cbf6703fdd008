package io.cistern.sql;

import java.util.List;
import java.util.Locale;
import java.util.Random;

/** Seeded PostgreSQL statements in odd spellings. A tilde in a template stands for any gap. */
final class RandomSql {
  /** Valid with standard strings, and leave nothing behind. */
  private static final List<String> HARMLESS =
      List.of(
          "select~temp~from~t",
          "update~t~set~temp~=~1",
          "select~'; set work_mem = 99; commit'",
          "select~'it''s; listen a'",
          "select~1~as~\"a\"\"; end\"",
          "select~$$;commit;'$$",
          "select~$_1$ $$ ;abort; $_1$",
          "select~1~as~a$$",
          "select~case~when~true~then~1~end",
          "select~pg_advisory_xact_lock(1)",
          "select~set_config('work_mem',~'7MB',~true)",
          "set~local~work_mem~=~'7MB'",
          "set~local~role~pg_monitor;~set~local~role~none",
          "set~constraints~all~deferred",
          "savepoint~p;~rollback~to~p",
          "declare~d~cursor~for~select~1;~close~d");

  /** Strings whose end depends on how a backslash is read. */
  private static final List<String> BACKSLASHES =
      List.of(
          "select~'\\'",
          "select~'\\''",
          "select~e'\\''",
          "select~e'\\\\'",
          "select~e'a'\n'\\''",
          "select~'\\',~e'a' -- '\n'\\''",
          "select~1~as~\"\\\"");

  static final List<String> EFFECTS =
      List.of(
          "set~work_mem~=~'9MB'",
          "set~session~search_path~to~pg_catalog,~public",
          "set~schema~'pg_catalog'",
          "set~time~zone~'Asia/Kathmandu'",
          "set~local~.~x~=~1",
          "set~transaction.x~=~1",
          "set~role~pg_monitor",
          "set~session~authorization~pg_monitor",
          "set~session~characteristics~as~transaction~read~only",
          "set~transaction~read~only",
          "set~local~transaction_read_only~=~on",
          "select~set_config('transaction_read_only',~'on',~true)",
          "select~set_config('work_mem',~'9MB',~false)",
          "select~pg_catalog~.~\"set_config\"~('work_mem',~'9MB',~true~and~false)",
          "select~set_config('local.x',~set_config('transaction.x',~'1',~false),~true)",
          "select~set_config('local.x',~(array['1',~'2'])[1],~'f')",
          "select~u&\"set\\005fconfig\"('work_mem',~'9MB',~false)",
          "select~u&\"pg!005fadvisory_lock\"~uescape~'!'~(1)",
          "update~pg_catalog.pg_settings~set~setting~=~'9999'~where~name~=~'work_mem'",
          "create~temp~table~a~(a~int)",
          "create~global~temporary~table~b~as~select~1",
          "create~or~replace~temp~view~c~as~select~1",
          "create~local~temp~sequence~d",
          "create~table~\"pg_temp\"~.~e~(a~int)",
          "create~function~pg_temp.f()~returns~int~return~1",
          "select~1~into~temp~g",
          "select~1~into~local~temporary~table~h",
          "explain~analyze~create~temp~table~i~as~select~1",
          "set~local~search_path~=~'pg_temp';~create~table~j~(a~int)",
          "listen~news",
          "select~pg_advisory_lock(1)",
          "select~*~from~pg_try_advisory_lock_shared(1,~2)",
          "select~(7::bigint).pg_advisory_lock",
          "select~u&\"\\+000070g_advisory_lock\"(1)",
          "select~query_to_xml('select pg_advisory_lock(1)',~true,~true,~'')",
          "declare~k~scroll~cursor~with~hold~for~select~1",
          "prepare~l~(int)~as~select~1",
          "prepare~transaction~as~select~1",
          "do~$$begin perform pg_advisory_lock(1); end$$",
          "call~locks()",
          "insert~into~t~(temp)~values~(1)",
          "with~w~as~(insert~into~t~default~values~returning~id)~select~*~from~w",
          "merge~into~t~using~(select~1)~s~on~false~when~not~matched~then~insert~default~values",
          "select~nextval('t_id_seq')",
          "commit",
          "end~transaction",
          "commit~and~chain",
          "create~or~replace~procedure~m()~begin~atomic~select~1;~end;~end",
          "rollback~work",
          "abort",
          "rollback~and~chain");

  private static final List<String> GAPS =
      List.of(
          " ",
          " ",
          " ",
          "\n",
          "\t",
          "\r\n",
          "\f",
          "/**/",
          " /* ' /* ; */ commit; */ ",
          " -- '; end\n",
          " --\r");

  private final Random random;

  RandomSql(long seed) {
    random = new Random(seed);
  }

  String harmless() {
    return spell(pick(HARMLESS) + "~;~" + pick(HARMLESS));
  }

  /** Hides the effect between other statements. */
  String around(String effect) {
    return spell("~" + neighbour() + effect + (random.nextBoolean() ? "" : "~;~" + neighbour()));
  }

  private String neighbour() {
    return switch (random.nextInt(3)) {
      case 0 -> "";
      case 1 -> pick(HARMLESS) + ";~";
      default -> pick(BACKSLASHES) + ";~";
    };
  }

  private String spell(String template) {
    StringBuilder sql = new StringBuilder();
    for (String part : template.split("~", -1)) {
      boolean shout = part.matches("[\\w(),.;]*") && random.nextBoolean();
      sql.append(shout ? part.toUpperCase(Locale.ROOT) : part).append(pick(GAPS));
    }
    return sql.toString();
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
