/** The panel that says what the edits since the last commit do. `panel/comparison.ts` draws it. */

import { createHash } from "node:crypto";

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient";

import type { FromComparisonPage, ToComparisonPage } from "./account";
import { whenEditsSettle } from "./edits";
import { toLocation } from "./protocol";
import type { Server } from "./server";
import type { Trials } from "./trials";
import { columnBeside, createWebview, showBeside } from "./webview";

const SCHEME = "cdl-revision";

export class Comparison implements vscode.Disposable {
  private view: vscode.WebviewPanel | undefined;
  private about: string | undefined;
  private request: vscode.CancellationTokenSource | undefined;
  private isOutdated = true;
  private texts: Record<string, string> = {};
  /** The committed files that have been opened, by the hash of their text. */
  private readonly opened = new Map<string, string>();
  private readonly provider = vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    provideTextDocumentContent: (uri) => this.opened.get(uri.query),
  });

  constructor(
    private readonly server: Server,
    private readonly extension: vscode.Uri,
    private readonly trials: Trials,
  ) {}

  async open(): Promise<void> {
    const active = vscode.window.activeTextEditor?.document.uri;
    const isOurs = active && (vscode.workspace.getWorkspaceFolder(active) ?? !vscode.workspace.workspaceFolders);
    this.about = isOurs ? active.toString() : this.about;
    if (this.view) {
      this.view.reveal();
      return this.refresh();
    }
    const { Beside } = vscode.ViewColumn;
    const view = createWebview(this.extension, "cdl-ls.compare", "Since the Last Commit", "comparison.js", Beside);
    const subscriptions = vscode.Disposable.from(
      view.webview.onDidReceiveMessage((message: FromComparisonPage) => this.receive(view, message)),
      view.onDidChangeViewState(() => this.isOutdated && !this.request && this.refresh()),
      whenEditsSettle(
        this.server,
        () => void this.refresh(),
        () => {
          this.outdate();
        },
      ),
    );
    this.view = view;
    view.onDidDispose(() => {
      this.view = undefined;
      this.outdate();
      subscriptions.dispose();
    });
  }

  dispose(): void {
    this.view?.dispose();
    this.provider.dispose();
  }

  private receive(view: vscode.WebviewPanel, message: FromComparisonPage): Promise<void> {
    switch (message.type) {
      case "ready":
        return this.refresh();
      case "try":
        return this.trials.openExample(message.model, message.example, columnBeside(view));
      case "open":
        return showBeside(view, this.locate(message.location));
    }
  }

  /** A committed file's name keeps it from being checked as more rules, and its hash from outliving a commit. */
  private locate(location: Location): vscode.Location {
    const { uri, range } = toLocation(location);
    const text = this.texts[location.uri];
    if (text === undefined) {
      return new vscode.Location(uri, range);
    }
    const query = createHash("sha256").update(text).digest("hex");
    this.opened.set(query, text);
    const path = `${uri.path.replace(/^.*?:/, "")} (committed)`;
    return new vscode.Location(vscode.Uri.from({ scheme: SCHEME, path, query }), range);
  }

  private outdate(): void {
    this.request?.cancel();
    this.request = undefined;
    this.isOutdated = true;
    this.tell({ isBusy: true });
  }

  /** A hidden panel waits until it is shown. */
  private async refresh(): Promise<void> {
    this.outdate();
    if (!this.view?.visible) {
      return;
    }
    const { token } = (this.request = new vscode.CancellationTokenSource());
    const answer = await this.server
      .ask("cdl-ls/diff", { uri: this.about }, token)
      .catch((error: unknown) => (error instanceof Error ? error.message : String(error)));
    if (token.isCancellationRequested) {
      return;
    }
    this.request = undefined;
    this.isOutdated = false;
    if (typeof answer === "object") {
      const { texts, ...account } = answer;
      this.texts = texts;
      this.tell({ isBusy: false, account });
    } else {
      this.tell({ isBusy: false, failure: answer ?? 'The CDL server is not running. Run "CDL: Restart the Server".' });
    }
  }

  private tell(message: ToComparisonPage): void {
    void this.view?.webview.postMessage(message);
  }
}
