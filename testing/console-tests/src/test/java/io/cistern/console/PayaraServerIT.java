package io.cistern.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.config.Settings;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.browser.Browser;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer.OrderAnnotation;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.openqa.selenium.By;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;

@Tag("full")
@TestMethodOrder(OrderAnnotation.class)
class PayaraServerIT {
  private static final String POOL = "server.resources." + BusyPool.NAME + ".";

  private static Server server;
  private static BusyPool busy;
  private static long usedAtRest;

  @BeforeAll
  static void fillAPool() throws Exception {
    server = ServerKind.PAYARA_SERVER_6.options().start();
    server.installAdapter();
    busy = new BusyPool(server, PayaraServerIT::awaitPayarasProbes);
    Patience.await()
        .untilAsserted(() -> assertThat(monitored()).contains(row("waiting", BusyPool.WAITING)));
  }

  /**
   * Payara switches its probes on in the background after a pool's first use. Until then it misses
   * borrows, and it may count the return of one that it missed.
   */
  private static void awaitPayarasProbes() {
    Patience.await()
        .untilAsserted(
            () -> {
              Http.get(server.uri(BusyPool.BORROW));
              assertThat(number("numconnacquired-count")).isPositive();
            });
    usedAtRest = number("numconnused-current");
  }

  @AfterAll
  static void stop() throws Exception {
    try (Server stopped = server) {
      if (busy != null) {
        busy.close();
      }
    }
  }

  @Test
  void asadminShowsEveryFigure() {
    String rows = monitored();

    assertThat(rows).contains(row("physicalinuse", BusyPool.IN_USE), row("physicalidle", 0));
    for (Figure figure : Figure.values()) {
      String name = figure.attributeName();
      assertThat(rows).contains(POOL + name.toLowerCase(Locale.ROOT) + "-name = " + name);
    }
  }

  @Test
  void asadminShowsTheReplicaApart() {
    String replica = "server.resources." + BusyPool.REPLICA + ".";

    assertThat(server.admin("get --monitor=true " + replica + "*"))
        .contains(
            replica + "maxpoolsize-count = " + BusyPool.IN_USE, replica + "waiting-count = 0");
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void aPoolShowsItsFiguresUnderPayarasNameWhateverItsOwn() throws Exception {
    busy.close(); // Its borrowers have all five of Payara's request threads.
    Postgres postgres = Postgres.shared();
    String url = postgres.url(postgres.createDatabase());
    server.addPools(
        PoolRecipe.of("plain", url, postgres.user(), postgres.password()).set("poolName", ""));

    assertFiguresShowUnder("plain", Settings.parse(Map.of("url", url)).poolName());
    for (String name : List.of("plain", "other")) {
      server.admin("set resources.connector-connection-pool.plain.property.poolName=" + name);
      assertFiguresShowUnder("plain", name);
    }
  }

  private static void assertFiguresShowUnder(String serverPool, String poolName) throws Exception {
    Patience.await()
        .untilAsserted(
            () -> {
              Http.get(server.uri(BusyPool.BORROW + "?" + serverPool));
              assertThat(server.admin("get --monitor=true server.resources." + serverPool + ".*"))
                  .containsPattern("\\.borrows-count = [1-9]");
            });
    assertThat(server.log()).contains("Pool \"" + poolName + "\" starts");
  }

  @Test
  void payarasOwnRowsCountShells() {
    assertThat(number("waitqueuelength-count")).isZero();
    assertThat(number("numconnused-current") - usedAtRest)
        .isEqualTo(BusyPool.IN_USE + BusyPool.WAITING);
  }

  @Test
  void theConsoleShowsWhoHoldsAndWhoWaits() throws Exception {
    try (Browser browser = Browser.open(1600, 1100)) {
      ChromeDriver page = browser.driver();
      // The first request installs the console, and shows a page that reloads until that is done.
      page.get(admin("/"));
      Patience.await()
          .ignoreExceptionsInstanceOf(WebDriverException.class)
          .until(() -> page.findElement(By.id("treeForm:tree")).isDisplayed());

      page.get(admin("/common/monitor/serverInstMonitoringResourcesPage.jsf"));

      assertThat(value(page, "PhysicalInUse").getText()).isEqualTo(BusyPool.IN_USE + " count");
      assertThat(value(page, "Waiting").getText()).isEqualTo(BusyPool.WAITING + " count");
      assertThat(value(page, "Advice").getText()).contains("maxPoolSize", "where {fn abs(?)} < ?");
      browser.screenshot(Path.of("target/screenshots/payara-console.png"));
    }
  }

  private static WebElement value(ChromeDriver page, String name) {
    By cell = By.xpath("//td[normalize-space()='" + name + "']/following-sibling::td[1]");
    Patience.await().until(() -> !page.findElements(cell).isEmpty());
    return page.findElement(cell);
  }

  private static String admin(String path) {
    return Http.at(server.adminPort(), path).toString();
  }

  private static String monitored() {
    return server.admin("get --monitor=true " + POOL + "*") + "\n";
  }

  private static long number(String row) {
    String rows = monitored();
    Matcher value = Pattern.compile(Pattern.quote(POOL + row) + " = (-?\\d+)").matcher(rows);
    assertThat(value.find()).as("%s in %s", row, rows).isTrue();
    return Long.parseLong(value.group(1));
  }

  private static String row(String name, long count) {
    return POOL + name + "-count = " + count + "\n";
  }
}
