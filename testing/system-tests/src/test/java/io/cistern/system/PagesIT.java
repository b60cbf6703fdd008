package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.browser.Browser;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;

/** Uses both pages in Chromium, and leaves pictures of them in target/screenshots. */
@Tag("full")
class PagesIT {
  private static final int DESKTOP = 1280;
  private static final int PHONE = 375;

  private static Rig rig;
  private static Server server;
  private static Browser browser;

  @BeforeAll
  static void start() throws Exception {
    rig = new Rig("pages");
    server =
        rig.start(
            rig.setup(rig.postgres::url).set("leakDetectionThreshold", "2s"),
            ServerKind.PAYARA_MICRO_6.options());
    browser = Browser.open(DESKTOP, 900);
  }

  @AfterAll
  static void stop() throws IOException {
    try (Rig last = rig) {
      browser.close();
    }
  }

  @BeforeEach
  void forgetTheLastTest() {
    browser.driver().manage().deleteAllCookies();
    browser.consoleErrors();
  }

  @Test
  void aCustomerLogsInSeesTheirAccountsAndMovesMoney() throws IOException {
    rig.postgres.execute(
        "cistern_savings", "insert into account values ('S-3', 'bob', '<b>Bike</b>', 0)");
    browser.driver().get(server.uri("/bank/").toString());
    logIn("alice", "wrong");
    awaitText("#login-result", "Wrong name or password");
    screenshots("login");
    logIn("alice", "sample");
    awaitText("#accounts", "S-1 Rainy day");
    assertThat(text("#accounts")).doesNotContain("bob");

    click("#transfer button");
    awaitText("#transfer-result", "Moved 25.00 from C-1 to S-1");
    awaitText("#accounts", "5,025.00");
    screenshots("bank");
    click("option[value=after-both-writes]");
    click("#transfer button");
    awaitText("#transfer-result", "rolled back");
    type("#transfer [name=amount]", "ten");
    click("#transfer button");
    awaitText("#transfer-result", "a number such as");
    assertThat(text("#accounts")).contains("975.00", "5,025.00");

    click("#caller button");
    logIn("bob", "sample");
    awaitText("#accounts", "S-3 <b>Bike</b>");
    assertThat(text("#accounts")).doesNotContain("alice");
    assertThat(browser.consoleErrors()).allMatch(error -> error.contains("/bank/api/"));
  }

  @Test
  void theOperatorWatchesThePoolsUnderLoadWithALeakAndSeesThemHeal() throws IOException {
    browser.driver().get(server.uri("/bank/live.html").toString());
    awaitText("#demo", "The buttons need the operator");
    assertThat(find("[data-experiment=load]").isEnabled()).isFalse();
    logIn("operator", "sample");

    click("[data-experiment=latency]");
    awaitText("#experiment-result", "ms unpooled");
    click("[data-experiment=leak]");
    awaitText("#checking .holders", "leaky-job");
    eventually("a suspected leak").until(() -> figure("SuspectedLeaks") > 0);
    awaitText("#checking .advice", "leaky-job");

    click("[data-experiment=load]");
    awaitText("#experiment-result", "24 threads");
    BankClient operator = Rig.client(server).as("operator");
    eventually("waiters and holders on the page")
        .ignoreExceptions()
        .until(
            () -> {
              // A load ends by itself, perhaps before a slow browser has shown it.
              operator.post("api/demo/load", "{}");
              return figure("Waiting") > 0 && text("#checking .holders").contains("load-");
            });
    awaitText("#checking .holders", "pg_sleep(? + random() * ?)");
    awaitText("#checking .statements", "pg_sleep(? + random() * ?)");
    screenshots("live-page");

    click("[data-experiment=kill]");
    awaitText("#experiment-result", "Backends terminated");
    eventually("service").until(() -> operator.get("api/accounts").status() == 200);
    eventually("a broken connection").until(() -> figure("ClosedBroken") > 0);
    awaitText("#checking .state", "ready");
    assertThat(browser.driver().findElements(By.cssSelector(".chart canvas"))).hasSize(4);
    assertThat(browser.consoleErrors()).isEmpty();
  }

  private static void logIn(String name, String password) {
    eventually("the login form").until(() -> find("#login").isDisplayed());
    type("#login [name=name]", name);
    type("#login [name=password]", password);
    click("#login button");
  }

  /** Also checks that the page fits each width. */
  private static void screenshots(String name) throws IOException {
    for (int width : new int[] {PHONE, DESKTOP}) {
      browser.resize(width, 400);
      eventually("a page that fits " + width).until(() -> measure("scrollWidth") <= width);
      browser.resize(width, measure("scrollHeight"));
      browser.screenshot(Path.of("target/screenshots", name + "-" + width + ".png"));
    }
  }

  private static int measure(String property) {
    String script = "return document.documentElement." + property;
    return ((Number) browser.driver().executeScript(script)).intValue();
  }

  private static long figure(String name) {
    String shown = text("#checking [data-figure=" + name + "]");
    return shown.matches("[0-9]+") ? Long.parseLong(shown) : -1;
  }

  private static void awaitText(String selector, String part) {
    eventually(selector)
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(text(selector)).contains(part));
  }

  private static void click(String selector) {
    eventually(selector).until(() -> find(selector).isEnabled() && find(selector).isDisplayed());
    find(selector).click();
  }

  private static void type(String selector, String text) {
    find(selector).clear();
    find(selector).sendKeys(text);
  }

  private static String text(String selector) {
    return find(selector).getText();
  }

  private static WebElement find(String selector) {
    return browser.driver().findElement(By.cssSelector(selector));
  }
}
