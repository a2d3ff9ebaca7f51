/** The Try it panel, one for each Model: it keeps the choices, and asks the server what follows. `panel/` draws it. */

import * as vscode from "vscode";
import { LSPErrorCodes, ResponseError } from "vscode-languageclient/node";

import type { Example } from "./account";
import { Choices } from "./choices";
import { whenEditsSettle } from "./edits";
import { type FromPage, isSaveable, isSettled, keyOf, type Outcome, type Settings, type ToPage } from "./outcome";
import { type ModelNode, toLocation } from "./protocol";
import { saveScenario } from "./scenarioFile";
import type { Server } from "./server";
import { createWebview, showBeside } from "./webview";

const GAVE_WAY: number[] = [LSPErrorCodes.RequestCancelled, LSPErrorCodes.ContentModified];
const RETRY_MILLISECONDS = 400;

export class Trials implements vscode.Disposable {
  private readonly panels = new Map<string, Panel>();

  constructor(
    private readonly server: Server,
    private readonly extension: vscode.Uri,
  ) {}

  /** An editor's button gives its file, and the explorer's gives the node that has the focus, if any. */
  async open(from?: vscode.Uri | ModelNode): Promise<void> {
    const model = from && "model" in from ? from.model : await this.modelFor(from);
    if (model !== undefined) {
      this.panelFor(model, vscode.ViewColumn.Beside);
    }
  }

  /** Its choices take the place of the panel's, which Undo brings back. */
  openExample(model: string, example: Example, column: vscode.ViewColumn): Promise<void> {
    return this.panelFor(model, column).load(example);
  }

  dispose(): void {
    for (const panel of this.panels.values()) {
      panel.view.dispose();
    }
  }

  private panelFor(model: string, column: vscode.ViewColumn): Panel {
    const key = vscode.Uri.parse(model).toString();
    const known = this.panels.get(key);
    if (known) {
      known.view.reveal();
      return known;
    }
    const panel = new Panel(this.server, this.extension, model, column);
    this.panels.set(key, panel);
    panel.view.onDidDispose(() => this.panels.delete(key));
    return panel;
  }

  private async modelFor(given?: vscode.Uri): Promise<string | undefined> {
    const uri = given instanceof vscode.Uri ? given : vscode.window.activeTextEditor?.document.uri;
    const own = uri && (await this.server.ask("cdl-ls/modelOf", { textDocument: { uri: uri.toString() } }));
    const models = own ? [own] : ((await this.server.ask("cdl-ls/children", {})) ?? []);
    if (models.length === 0) {
      void vscode.window.showInformationMessage(
        this.server.isRunning ? "There is no *.model.yaml file to try here." : 'Run "CDL: Restart the Server" first.',
      );
      return undefined;
    }
    const items = models.map(({ model, path }) => ({
      label: path[0] ?? "",
      description: vscode.workspace.asRelativePath(vscode.Uri.parse(model)),
      model,
    }));
    return (items.length > 1 ? await vscode.window.showQuickPick(items, { title: "Try which Model?" }) : items[0])
      ?.model;
  }
}

class Panel {
  readonly view: vscode.WebviewPanel;
  private readonly choices = new Choices();
  private settings: Settings = {};
  /** Whether the page has yet to hear of settings that did not come from it. */
  private areSettingsNews = false;
  private inView: string[][] = [];
  /** The nodes whose reasons have been asked for since the outcome last changed. */
  private explained = new Set<string>();
  private outcome: Outcome | undefined;
  private isBusy = true;
  private mayGiveWay = false;
  private wantsSaving = false;
  private request: vscode.CancellationTokenSource | undefined;

  constructor(
    private readonly server: Server,
    extension: vscode.Uri,
    private readonly model: string,
    column: vscode.ViewColumn,
  ) {
    this.view = createWebview(extension, "cdl-ls.try", "Try it", "page.js", column);
    const subscriptions = vscode.Disposable.from(
      this.view.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
      this.view.onDidChangeViewState(() => this.isBusy && !this.request && this.refresh()),
      whenEditsSettle(
        server,
        () => void this.refresh(),
        () => {
          this.outdate();
        },
      ),
    );
    this.view.onDidDispose(() => {
      this.request?.cancel();
      subscriptions.dispose();
    });
  }

  load({ choices, on, usage }: Example): Promise<void> {
    this.choices.replace(choices);
    this.settings = { finish: false, on, usage };
    this.areSettingsNews = true;
    this.mayGiveWay = false;
    return this.refresh();
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case "open":
        return showBeside(this.view, toLocation(message.location));
      case "save":
        this.wantsSaving = true;
        return this.saveIfWanted();
      case "choose":
        this.choices.choose(message.path, message.value);
        break;
      case "add":
      case "remove":
        this.choices[message.type](message.path, message.instance);
        break;
      case "settle":
        this.settings = message.settings;
        break;
      case "look":
        this.inView = message.paths;
        return this.explainMore();
      case "clear":
        this.choices.replace([]);
        break;
      case "undo":
        this.choices.undo();
        break;
      case "ready":
        this.areSettingsNews = true;
        break;
    }
    this.mayGiveWay = message.type === "choose" && message.value !== undefined && message.value !== false;
    await this.refresh();
  }

  private outdate(): void {
    this.request?.cancel();
    this.request = undefined;
    this.isBusy = true;
    this.tell();
  }

  /** A hidden panel waits until it is shown. */
  private async refresh(): Promise<void> {
    this.outdate();
    if (!this.view.visible) {
      return;
    }
    const { token } = (this.request = new vscode.CancellationTokenSource());
    this.explained = new Set(this.inView.map(keyOf));
    const outcome = await this.ask(this.inView, token);
    if (token.isCancellationRequested) {
      return;
    }
    if (this.mayGiveWay && this.choices.giveWay(outcome)) {
      return this.refresh();
    }
    this.mayGiveWay = this.isBusy = false;
    this.request = undefined;
    this.outcome = outcome;
    this.view.title = outcome.model ? `Try it: ${outcome.model}` : this.view.title;
    this.tell(outcome);
    await Promise.all([this.explainMore(), this.saveIfWanted()]);
  }

  /** A click on Save may itself have set a value, by leaving its field. So it waits for the outcome. */
  private async saveIfWanted(): Promise<void> {
    if (this.wantsSaving && !this.isBusy) {
      this.wantsSaving = false;
      if (this.outcome && isSaveable(this.outcome)) {
        await saveScenario(this.server, this.choices.all, this.settings, this.outcome, (place) =>
          showBeside(this.view, place),
        );
      }
    }
  }

  /** Fetches the reasons of rows that have come into view. The outcome stands meanwhile. */
  private async explainMore(): Promise<void> {
    const known = this.outcome;
    if (this.isBusy || this.request || !known) {
      return;
    }
    const unasked = new Set(this.inView.map(keyOf).filter((key) => !this.explained.has(key)));
    const wanting = known.nodes.filter((node) => isSettled(node) && !node.reason && unasked.has(keyOf(node.path)));
    if (wanting.length === 0) {
      return;
    }
    const { token } = (this.request = new vscode.CancellationTokenSource());
    const { nodes } = await this.ask(
      wanting.map((node) => node.path),
      token,
    );
    if (token.isCancellationRequested) {
      return;
    }
    const reasons = new Map(nodes.map((node) => [keyOf(node.path), node.reason]));
    for (const node of wanting) {
      node.reason = reasons.get(keyOf(node.path));
      this.explained.add(keyOf(node.path));
    }
    this.request = undefined;
    this.tell(known);
    await this.explainMore();
  }

  private async ask(explain: string[][], token: vscode.CancellationToken): Promise<Outcome> {
    let message = 'The CDL server is not running. Run "CDL: Restart the Server".';
    while (!token.isCancellationRequested && this.server.isRunning) {
      try {
        const params = { uri: this.model, choices: this.choices.all, explain, ...this.settings };
        const outcome = await this.server.ask("cdl-ls/try", params, token);
        if (outcome) {
          return outcome;
        }
        break;
      } catch (error) {
        if (!(error instanceof ResponseError && GAVE_WAY.includes(error.code))) {
          message = `The CDL server did not answer: ${error instanceof Error ? error.message : String(error)}`;
          break;
        }
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
      }
    }
    return { model: "", modelUri: this.model, verdict: "error", message, notes: [], dropped: [], nodes: [] };
  }

  private tell(outcome?: Outcome): void {
    const message: ToPage = { choices: this.choices.all, canUndo: this.choices.canUndo, isBusy: this.isBusy, outcome };
    void this.view.webview.postMessage(this.areSettingsNews ? { ...message, settings: this.settings } : message);
    this.areSettingsNews = false;
  }
}
