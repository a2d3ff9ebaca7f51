import * as vscode from "vscode";
import type { Position } from "vscode-languageclient";

import { copyRule, createWorkspace, showReferences } from "./commands";
import { Comparison } from "./comparison";
import { convertSelection } from "./conversion";
import { Expansions } from "./expansion";
import { Explorer } from "./explorer";
import type { ModelNode } from "./protocol";
import { Server } from "./server";
import { showStatus } from "./status";
import { Trials } from "./trials";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server(context));
  const explorer = new Explorer(server);
  const expansions = new Expansions(server);
  const trials = new Trials(server, context.extensionUri);
  const comparison = new Comparison(server, context.extensionUri, trials);
  const { registerCommand } = vscode.commands;
  const inEditor = (work: (editor: vscode.TextEditor) => Promise<void>) => () =>
    vscode.window.activeTextEditor && work(vscode.window.activeTextEditor);

  context.subscriptions.push(
    server,
    explorer,
    expansions,
    trials,
    comparison,
    showStatus(server),
    registerCommand("cdl-ls.restart", () => server.restart()),
    registerCommand("cdl-ls.install", () => server.install()),
    registerCommand("cdl-ls.showLog", () => {
      server.log.show();
    }),
    registerCommand("cdl-ls.createWorkspace", () => createWorkspace(context)),
    registerCommand("cdl-ls.showReferences", (uri: string, at: Position) => showReferences(server, uri, at)),
    registerCommand("cdl-ls.try", (from?: vscode.Uri | ModelNode) => trials.open(from)),
    registerCommand("cdl-ls.compare", () => comparison.open()),
    registerCommand("cdl-ls.openExpansion", (uri: string, position?: Position) => expansions.show(uri, position)),
    registerCommand(
      "cdl-ls.expandFile",
      inEditor((editor) => expansions.show(editor.document.uri.toString())),
    ),
    registerCommand(
      "cdl-ls.convertSelection",
      inEditor((editor) => convertSelection(server, editor)),
    ),
    registerCommand(
      "cdl-ls.copyRule",
      inEditor((editor) => copyRule(server, editor)),
    ),
    registerCommand(
      "cdl-ls.revealInExplorer",
      inEditor((editor) => explorer.reveal(editor)),
    ),
    registerCommand("cdl-ls.openNode", (node: ModelNode) => explorer.open(node)),
    registerCommand("cdl-ls.insertReference", (node: ModelNode) => explorer.insertReference(node)),
    registerCommand("cdl-ls.findRules", (node: ModelNode) => explorer.findRules(node)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("cdl-ls.serverPath")) {
        await server.restart();
      }
    }),
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
