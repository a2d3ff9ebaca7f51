/** The Model explorer: a tree of every Model, loaded a level at a time. */

import * as vscode from "vscode";

import { cursorOf, inert, type ModelNode, toLocation } from "./protocol";
import type { Server } from "./server";

const ICONS: Record<string, [icon: string, colour: string]> = {
  model: ["package", "symbolIcon.classForeground"],
  // With the plain "folder", VS Code would pull this node's childless siblings out of line.
  component: ["folder-opened", "symbolIcon.classForeground"],
  reference: ["file-symlink-directory", "symbolIcon.interfaceForeground"],
  connector: ["plug", "symbolIcon.interfaceForeground"],
  feature: ["list-unordered", "symbolIcon.fieldForeground"],
  option: ["circle-outline", "symbolIcon.enumeratorMemberForeground"],
  boolean: ["check", "symbolIcon.fieldForeground"],
  text: ["symbol-string", "symbolIcon.fieldForeground"],
  integer: ["symbol-numeric", "symbolIcon.fieldForeground"],
  decimal: ["symbol-ruler", "symbolIcon.fieldForeground"],
  total: ["symbol-operator", "symbolIcon.methodForeground"],
  resource: ["dashboard", "symbolIcon.methodForeground"],
  option_class: ["layers", "symbolIcon.eventForeground"],
  item: ["tag", "symbolIcon.eventForeground"],
};
// Typing in a Model file changes it with every key.
const SETTLE_MILLISECONDS = 250;

export class Explorer implements vscode.TreeDataProvider<ModelNode>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly view = vscode.window.createTreeView("cdl-ls.models", {
    treeDataProvider: this,
    showCollapseAll: true,
  });
  private readonly subscriptions: { dispose(): unknown }[];
  private timer: NodeJS.Timeout | undefined;
  private lastRules = rulesIn(vscode.window.activeTextEditor);

  constructor(private readonly server: Server) {
    this.subscriptions = [
      this.changed,
      this.view,
      server.onDidChange(() => {
        clearTimeout(this.timer);
        this.timer = setTimeout(() => {
          this.changed.fire(undefined);
        }, SETTLE_MILLISECONDS);
      }),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        this.lastRules = rulesIn(editor) ?? this.lastRules;
      }),
    ];
  }

  async getChildren(node?: ModelNode): Promise<ModelNode[]> {
    return (await this.server.ask("cdl-ls/children", { node })) ?? [];
  }

  async getParent(node: ModelNode): Promise<ModelNode | undefined> {
    const path = node.path.slice(0, -1);
    if (path.length === 0) {
      return undefined;
    }
    const siblings = await this.getChildren(path.length > 1 ? { ...node, path: path.slice(0, -1) } : undefined);
    return siblings.find((other) => identity(other) === identity({ ...node, path }));
  }

  getTreeItem(node: ModelNode): vscode.TreeItem {
    const { Collapsed, None } = vscode.TreeItemCollapsibleState;
    const item = new vscode.TreeItem(nameOf(node), node.hasChildren ? Collapsed : None);
    const [icon, colour] = ICONS[node.kind] ?? ["circle-outline", "icon.foreground"];
    item.id = identity(node);
    item.iconPath = new vscode.ThemeIcon(icon, new vscode.ThemeColor(colour));
    item.description =
      node.kind === "model" ? vscode.workspace.asRelativePath(vscode.Uri.parse(node.model)) : undefined;
    item.accessibilityInformation = { label: `${nameOf(node)}, ${node.title}` };
    return item;
  }

  async resolveTreeItem(item: vscode.TreeItem, node: ModelNode): Promise<vscode.TreeItem> {
    item.tooltip = new vscode.MarkdownString((await this.server.ask("cdl-ls/details", { node })) ?? "");
    return item;
  }

  async reveal(editor: vscode.TextEditor): Promise<void> {
    const node = await this.server.ask("cdl-ls/nodeAt", cursorOf(editor));
    if (node) {
      await this.view.reveal(node, { select: true });
    } else {
      void vscode.window.showInformationMessage("Put the cursor on the name of a node first.");
    }
  }

  async open(node: ModelNode): Promise<void> {
    const { uri, range } = toLocation(node.location);
    await vscode.window.showTextDocument(uri, { selection: range });
  }

  async insertReference(node: ModelNode): Promise<void> {
    // Looking at the Model file on the way must not lose the place in the rules.
    const document = this.lastRules;
    if (document === undefined || document.isClosed) {
      void vscode.window.showInformationMessage("Put the cursor in a rule file first.");
      return;
    }
    const spellings =
      (await this.server.ask("cdl-ls/spellings", { node, textDocument: { uri: document.uri.toString() } })) ?? [];
    if (spellings.length === 0) {
      const file = vscode.workspace.asRelativePath(document.uri);
      void vscode.window.showWarningMessage(
        inert(`${nameOf(node)} is not in the Model of ${file}, so its rules cannot name it.`),
      );
      return;
    }
    const chosen =
      spellings.length > 1 ? await vscode.window.showQuickPick(spellings, { title: "Which copy?" }) : spellings[0];
    if (chosen !== undefined) {
      const column = vscode.window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn;
      const editor = await vscode.window.showTextDocument(document, column);
      await editor.insertSnippet(new vscode.SnippetString().appendText(chosen));
    }
  }

  async findRules(node: ModelNode): Promise<void> {
    const uses = ((await this.server.ask("cdl-ls/uses", { node })) ?? []).map(toLocation);
    if (uses.length === 0) {
      void vscode.window.showInformationMessage(
        inert(`No rule names ${nameOf(node)}. One may still reach it through OptionsOf.`),
      );
      return;
    }
    const { uri, range } = toLocation(node.location);
    await vscode.commands.executeCommand("editor.action.showReferences", uri, range.start, uses);
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(...this.subscriptions).dispose();
  }
}

function rulesIn(editor: vscode.TextEditor | undefined): vscode.TextDocument | undefined {
  return editor?.document.languageId === "oracle-cdl" ? editor.document : undefined;
}

function nameOf(node: ModelNode): string {
  return node.path.at(-1) ?? "";
}

/** It leaves out the Model's name, so that the tree stays open while that is being edited. */
function identity(node: ModelNode): string {
  return JSON.stringify([vscode.Uri.parse(node.model).toString(), ...node.path.slice(1)]);
}
